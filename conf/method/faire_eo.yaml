_target_: baselines.fairee.fit
title: FaiREE-EO
takes_alpha: true
controls: [deoo, dpe]
notion: equalized_odds
guarantee: pointwise
randomize: true
candidates: full
