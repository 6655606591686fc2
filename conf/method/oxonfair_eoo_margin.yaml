_target_: baselines.oxonfair.fit
title: OxonFair-EOO with a margin
takes_alpha: true
controls: [deoo]
notion: equal_opportunity
groups: given # or inferred
share_of_alpha: 1.0
standard_errors: 1.645 # one-sided, at 5%
