_target_: baselines.roc.fit
title: ROC
takes_alpha: false
controls: [deoo, dpe]
search: vectorised # or aif360: the same answer, far more slowly
parity_bound: 0.11
thresholds: 100
margins: 50
