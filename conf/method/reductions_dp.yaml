_target_: baselines.exponentiated_gradient.fit
title: ExponentiatedGradient-DP
takes_alpha: true
controls: [ddp]
notion: demographic_parity
max_iter: 50
