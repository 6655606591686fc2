_target_: experiments.datasets.compas.load
title: COMPAS
alphas: [0.07, 0.1, 0.14]
