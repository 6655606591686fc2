_target_: baselines.oxonfair.fit
title: OxonFair-EOO at half of α
takes_alpha: true
controls: [deoo]
notion: equal_opportunity
groups: given # or inferred
share_of_alpha: 0.5
standard_errors: 0.0
