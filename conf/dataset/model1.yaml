_target_: experiments.datasets.models.load
title: Model 1
alphas: [0.08, 0.12, 0.16]
cells: [t(3), chi2(1), chi2(3), normal] # (label, group) = 00, 01, 10, 11
features: 60
rows: 1000
population_rows: 100000 # for the true gaps
mu: null # the centre of a normal or laplace cell; by default uniform from 0 to 1
rows_of: null # german: its labels and sexes, with the model's features
measured_by: null # age, with rows_of
