_target_: baselines.fairee_features.fit
title: FaiREE-DP features
takes_alpha: true
controls: [ddp]
notion: demographic_parity
randomize: false
