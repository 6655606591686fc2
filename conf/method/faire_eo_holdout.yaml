_target_: baselines.fairee.fit
title: FaiREE-EO holdout
takes_alpha: true
controls: [deoo, dpe]
notion: equalized_odds
guarantee: holdout
randomize: true
selection: out_of_fold
