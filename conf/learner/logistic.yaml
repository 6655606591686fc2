_target_: sklearn.linear_model.LogisticRegression
title: logistic regression
C: 1.0
max_iter: 1000
