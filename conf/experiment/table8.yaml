# @package _global_
tables:
  table8:
    title: Table 8
    dataset: [adult]
    method: [fairdecision, laftr, meta_cl, adv_debias, faire_eoo, faire_eo]
