_target_: baselines.fairee.fit
title: FaiREE-EA holdout
takes_alpha: true
controls: [dea]
notion: equalized_accuracy
guarantee: holdout
randomize: true
selection: out_of_fold
