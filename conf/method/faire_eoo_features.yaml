_target_: baselines.fairee_features.fit
title: FaiREE-EOO features
takes_alpha: true
controls: [deoo]
notion: equal_opportunity
randomize: false
