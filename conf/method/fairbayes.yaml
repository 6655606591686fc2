_target_: baselines.fairbayes.fit
title: FairBayes
takes_alpha: true
controls: [deoo]
step: 0.0 # of the thresholds' parameter; 0 finds it exactly
