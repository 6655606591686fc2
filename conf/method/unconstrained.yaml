_target_: baselines.unconstrained.fit
title: Unconstrained
takes_alpha: false
controls: []
threshold: 0.5
