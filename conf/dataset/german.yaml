_target_: experiments.datasets.german.load
title: German Credit
alphas: [0.07, 0.1, 0.14]
group: sex # age (over 25 or not), any other column, or a list
privileged: null # one group to set against all the others
group_in_features: true
view: standard # or as in the authors' release: full, coarse
scaling: train # standardise on the training rows; or on all, or none
measured_by: null # another column of two values, between which the gaps are measured
