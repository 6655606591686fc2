_target_: baselines.fairbayes.fit
title: FairBayes
takes_alpha: true
controls: [deoo]
