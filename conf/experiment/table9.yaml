# @package _global_
tables:
  table9:
    title: Table 9
    dataset: [model1]
    method: [fairdecision, laftr, meta_cl, adv_debias, faire_eoo, faire_eo]
