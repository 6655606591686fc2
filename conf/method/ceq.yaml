_target_: baselines.ceq.fit
title: C-Eq
takes_alpha: false
controls: [deoo, dpe]
cost: fnr
