_target_: baselines.laftr.fit
title: LAFTR
takes_alpha: false
controls: [deoo, dpe]
fairness_weight: 1.0
hidden: 8
steps: 400
batch_size: 256
learning_rate: 0.01
notion: equalized_odds # or demographic_parity
loss: cross_entropy # or absolute
balance_cells: true
keep: best # or last
standardise: true
