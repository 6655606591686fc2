_target_: baselines.fairee.fit
title: FaiREE-DP
takes_alpha: true
controls: [ddp]
notion: demographic_parity
guarantee: pointwise
randomize: true
