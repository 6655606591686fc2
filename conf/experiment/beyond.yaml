# @package _global_
# What the paper did not run.
defaults:
  - price
  - _self_

tables:
  truth:
    title: True gaps on the models
    setups: [controlled]
    dataset: [model1, model2, model3]
    method: [eq, fairlearn, fairlearn_eoo, fairbayes, faire_eoo, faire_eoo_holdout, faire_eo, faire_eo_holdout]
    alpha: 0.08
    most_reps: 200
    figures: false
  resampled:
    title: True gaps on real data
    setups: [controlled]
    dataset: [adult, german, compas]
    method: [eq, fairlearn, fairlearn_eoo, fairbayes, faire_eoo, faire_eoo_holdout, faire_eo, faire_eo_holdout]
    alpha: 0.07
    vary:
      protocol: [resample]
    most_reps: 100
    figures: false
  other_notions:
    title: The other three notions
    setups: [controlled]
    dataset: [model1, model2, model3, adult, german, compas]
    method: [faire_dp, faire_dp_holdout, faire_pe, faire_pe_holdout, faire_ea, faire_ea_holdout]
    alpha: 0.1
    most_reps: 100
    figures: false
  delta:
    title: δ = 0.1
    setups: [controlled]
    dataset: [model1, model2, model3, adult, german, compas]
    method: [faire_eoo, faire_eo]
    vary:
      delta: [0.1]
    most_reps: 100
    figures: false
  reduced:
    title: The reduced candidate set
    setups: [controlled]
    dataset: [model1, model2, model3, adult, german, compas]
    method: [faire_eoo, faire_eo]
    vary:
      method.candidates: [reduced]
    most_reps: 100
    figures: false
  size:
    title: Calibration size
    setups: [controlled]
    dataset: [adult, compas]
    method: [faire_eoo_holdout, faire_eo_holdout]
    alpha: 0.1
    vary:
      split.calibration: [0.02, 0.05, 0.14, 0.28, 0.56]
    most_reps: 20
    figures: false
  learners:
    title: Learners
    setups: [controlled]
    dataset: [model1, german, compas]
    learner: [logistic, random_forest, gradient_boosting, mlp]
    method: [unconstrained, faire_eoo_holdout, faire_eo_holdout]
    alpha: 0.1
    most_reps: 10
    figures: false
