_target_: baselines.meta_cl.fit
title: Meta-cl
takes_alpha: false
controls: [deoo, dpe]
tau: 0.7
features: sufficient # or all
