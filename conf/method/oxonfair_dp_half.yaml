_target_: baselines.oxonfair.fit
title: OxonFair-DP at half of α
takes_alpha: true
controls: [ddp]
notion: demographic_parity
groups: given # or inferred
share_of_alpha: 0.5
standard_errors: 0.0
