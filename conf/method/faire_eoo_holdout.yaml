_target_: baselines.fairee.fit
title: FaiREE-EOO holdout
takes_alpha: true
controls: [deoo]
notion: equal_opportunity
guarantee: holdout
randomize: true
selection: out_of_fold
