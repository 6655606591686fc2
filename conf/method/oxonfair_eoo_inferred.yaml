_target_: baselines.oxonfair.fit
title: OxonFair-EOO inferred groups
takes_alpha: true
controls: [deoo]
notion: equal_opportunity
groups: inferred
share_of_alpha: 1.0
standard_errors: 0.0
