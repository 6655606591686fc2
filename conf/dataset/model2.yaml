_target_: experiments.datasets.models.load
title: Model 2
alphas: [0.08, 0.12, 0.16]
cells: [t(4), chi2(2), chi2(4), laplace] # (label, group) = 00, 01, 10, 11
features: 80
rows: 1000
population_rows: 100000 # for the true gaps
