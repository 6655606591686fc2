_target_: baselines.fairee.fit
title: FaiREE-EOO
takes_alpha: true
controls: [deoo]
notion: equal_opportunity
guarantee: pointwise
randomize: true
candidates: full
