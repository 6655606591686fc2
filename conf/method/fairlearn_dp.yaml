_target_: baselines.threshold_optimizer.fit
title: fairlearn-DP
takes_alpha: true
controls: [ddp]
constraint: demographic_parity
