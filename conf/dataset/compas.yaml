_target_: experiments.datasets.compas.load
title: COMPAS
alphas: [0.07, 0.1, 0.14]
group: sex # race, any other column, or a list
privileged: null # one group to set against all the others
group_in_features: true
races: [African-American, Caucasian] # the rows kept; null for all six races
view: standard # or as in the authors' release: coarse
scaling: train # standardise on the training rows; or on all, or none
measured_by: null # another column of two values, between which the gaps are measured
