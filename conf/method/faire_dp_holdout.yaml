_target_: baselines.fairee.fit
title: FaiREE-DP holdout
takes_alpha: true
controls: [ddp]
notion: demographic_parity
guarantee: holdout
randomize: true
selection: out_of_fold
