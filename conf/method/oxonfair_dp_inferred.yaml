_target_: baselines.oxonfair.fit
title: OxonFair-DP inferred groups
takes_alpha: true
controls: [ddp]
notion: demographic_parity
groups: inferred
share_of_alpha: 1.0
standard_errors: 0.0
