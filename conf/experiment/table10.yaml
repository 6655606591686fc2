# @package _global_
tables:
  table10:
    title: Table 10
    dataset: [model2]
    method: [fairdecision, laftr, meta_cl, adv_debias, faire_eoo, faire_eo]
