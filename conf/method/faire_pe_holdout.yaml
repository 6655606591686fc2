_target_: baselines.fairee.fit
title: FaiREE-PE holdout
takes_alpha: true
controls: [dpe]
notion: predictive_equality
guarantee: holdout
randomize: true
selection: out_of_fold
