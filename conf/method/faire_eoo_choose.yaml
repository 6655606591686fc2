_target_: baselines.fairee_choose.fit
title: FaiREE-EOO chosen model
takes_alpha: true
controls: [deoo]
notion: equal_opportunity
randomize: false
models: 10
