_target_: baselines.fairee.fit
title: FaiREE-EA
takes_alpha: true
controls: [dea]
notion: equalized_accuracy
guarantee: pointwise
randomize: true
