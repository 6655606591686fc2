_target_: baselines.eq.fit
title: Eq
takes_alpha: false
controls: [deoo, dpe]
