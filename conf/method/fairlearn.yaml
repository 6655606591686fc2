_target_: baselines.threshold_optimizer.fit
title: fairlearn
takes_alpha: false
controls: [deoo, dpe]
constraint: equalized_odds
