_target_: experiments.per_group.PerGroupLogistic
title: logistic regression per group
C: 1.0
max_iter: 1000
