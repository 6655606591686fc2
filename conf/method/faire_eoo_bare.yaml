_target_: baselines.fairee.fit
title: FaiREE-EOO bare scores
takes_alpha: true
controls: [deoo]
notion: equal_opportunity
guarantee: holdout
randomize: true
selection: split
