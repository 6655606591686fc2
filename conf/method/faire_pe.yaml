_target_: baselines.fairee.fit
title: FaiREE-PE
takes_alpha: true
controls: [dpe]
notion: predictive_equality
guarantee: pointwise
randomize: true
