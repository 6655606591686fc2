_target_: sklearn.ensemble.RandomForestClassifier
title: random forest
n_estimators: 100
min_samples_leaf: 5
