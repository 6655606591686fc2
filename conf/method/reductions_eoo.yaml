_target_: baselines.exponentiated_gradient.fit
title: ExponentiatedGradient-EOO
takes_alpha: true
controls: [deoo]
notion: equal_opportunity
max_iter: 50
