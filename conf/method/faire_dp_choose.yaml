_target_: baselines.fairee_choose.fit
title: FaiREE-DP chosen model
takes_alpha: true
controls: [ddp]
notion: demographic_parity
randomize: false
models: 10
