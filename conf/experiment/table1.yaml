# @package _global_
tables:
  table1:
    sample_sizes: true
    alpha: [0.04, 0.07, 0.1, 0.14]
