_target_: baselines.oxonfair.fit
title: OxonFair-DP with a margin
takes_alpha: true
controls: [ddp]
notion: demographic_parity
groups: given # or inferred
share_of_alpha: 1.0
standard_errors: 1.645 # one-sided, at 5%
