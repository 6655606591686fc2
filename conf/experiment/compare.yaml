# @package _global_
# The post-processing methods on whichever data set is named, such as dataset=csv.
tables:
  compare:
    method: [unconstrained, eq, ceq, roc, fairbayes, fairlearn, faire_eoo, faire_eo, faire_eoo_holdout, faire_eo_holdout]
