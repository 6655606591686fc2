_target_: experiments.datasets.adult.load
title: Adult
alphas: [0.07, 0.1, 0.14]
