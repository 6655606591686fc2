# @package _global_
# What the holdout guarantee costs in accuracy, beside the paper's procedure.
tables:
  holdout:
    title: The holdout guarantee
    setups: [controlled]
    dataset: [model1, model2, model3, adult, german, compas]
    method: [unconstrained, faire_eoo, faire_eoo_holdout, faire_eo, faire_eo_holdout]
  bare_scores:
    title: Holdout from the calibration scores alone
    setups: [controlled]
    dataset: [model1, model2, model3, adult, german, compas]
    method: [faire_eoo_holdout, faire_eo_holdout]
    vary:
      method.selection: [split]
    most_reps: 100
    figures: false
