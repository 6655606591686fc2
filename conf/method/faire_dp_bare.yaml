_target_: baselines.fairee.fit
title: FaiREE-DP bare scores
takes_alpha: true
controls: [ddp]
notion: demographic_parity
guarantee: holdout
randomize: true
selection: split
