_target_: baselines.adv_debias.fit
title: Adv-debias
takes_alpha: false
controls: [deoo, dpe]
fairness_weight: 0.1
hidden: 200
dropout: 0.2
steps: 300
batch_size: 128
learning_rate: 0.003
adversary_learning_rate: 0.03
decay: linear # or staircase
standardise: true
epochs: 0 # unless 0, in place of steps
