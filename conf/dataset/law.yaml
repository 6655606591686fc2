_target_: experiments.datasets.law.load
title: Law School
alphas: [0.07, 0.1, 0.14]
group: race # eight groups; or sex, or both as a list
privileged: null # one group to set against all the others
group_in_features: true
