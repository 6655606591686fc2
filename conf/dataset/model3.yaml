_target_: experiments.datasets.models.load
title: Model 3
alphas: [0.04, 0.06, 0.08]
cells: [t(1), t(4), chi2(1), chi2(4)] # (label, group) = 00, 01, 10, 11
features: 60
rows: 1000
population_rows: 100000 # for the true gaps
rows_of: null # german: its labels and sexes, with the model's features
measured_by: null # age, with rows_of
