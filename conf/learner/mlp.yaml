_target_: experiments.mlp.Perceptron
title: MLP
hidden: 64
steps: 200
batch_size: 256
learning_rate: 0.003
