_target_: sklearn.ensemble.HistGradientBoostingClassifier
title: gradient boosting
max_iter: 100
learning_rate: 0.1
max_depth: 3
early_stopping: false
