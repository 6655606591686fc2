# Each method as the authors' release runs it: github.com/lphLeo/FaiREE at 680a801.
# A change applies to the data sets and methods that it lists, or to all. A quirk looks unintended.
# What the paper's text contradicts, and what is slow, comes last.
name: released
covers:
  dataset: [model1, model2, model3, adult, german, compas]
  method: [faire_eoo, faire_eo, fairbayes, eq, ceq, roc, meta_cl, adv_debias, laftr, fairdecision]
also: {true_gap_reps: 0}
changes:
  # Data
  full_view:
    about: Adult's race is White or not, and German's age is over 25 or not.
    dataset: [adult, german]
    method: [faire_eoo, faire_eo, fairbayes, eq, ceq, laftr, fairdecision]
    set: {dataset.view: full}
  coarse_view:
    about: Only 18 coarse features of Adult, or 11 of German, are used.
    dataset: [adult, german]
    method: [roc, meta_cl, adv_debias]
    set: {dataset.view: coarse}
  coarse_compas:
    about: Only 10 coarse features of COMPAS are used.
    dataset: [compas]
    set: {dataset.view: coarse}
  scaled_on_all_rows:
    about: Features are standardised on all rows, the test rows too.
    dataset: [adult, german, compas]
    method: [faire_eoo, faire_eo, fairbayes]
    set: {dataset.scaling: all}
  unscaled:
    about: Features are not standardised.
    dataset: [adult, german, compas]
    method: [meta_cl, adv_debias]
    set: {dataset.scaling: none}

  # Splits
  plain_split:
    about: The split ignores groups and labels.
    method: [eq, ceq, roc, meta_cl, adv_debias]
    set: {protocol: plain}
  split_60_20_20:
    about: The learner gets 60% of the rows, and the method 20%.
    method: [eq, ceq]
    set: {split.train: 0.6, split.calibration: 0.2}
  split_70_15_15:
    about: The learner gets 70% of the rows, and the method and the test 15% each.
    method: [roc]
    set: {split.train: 0.7, split.calibration: 0.15, split.test: 0.15}
  trains_on_60:
    about: The method trains on 60% of the rows, and 20% go unused.
    method: [meta_cl, adv_debias]
    set: {split.calibration: 0.36}
  one_sample:
    about: The learner and the thresholds are both fitted on the same 80% of the rows.
    method: [fairbayes]
    set: {calibrate_on: training}

  # FaiREE
  delta:
    about: δ is 0.1.
    method: [faire_eoo, faire_eo]
    set: {delta: 0.1}
  ties_kept:
    about: Ties are not broken, and a score on the threshold is rejected.
    method: [faire_eoo, faire_eo]
    set: {method.ties: kept, method.randomize: false}
  each_rate_alone:
    about: Each of the two rates is tested against the whole of δ.
    method: [faire_eo]
    set: {method.each_rate_alone: true}
  reduced:
    about: Only the reduced set of threshold pairs is searched.
    dataset: [adult, german, compas]
    method: [faire_eoo, faire_eo]
    set: {method.candidates: reduced}
  both_sides:
    about: Each threshold needs negative rows above and below it.
    method: [faire_eoo, faire_eo]
    set: {method.negatives_on_both_sides: true}
  inner_ranks:
    about: The false positive test takes the ranks that narrow the gap, and the paper those that widen it.
    quirk: true
    method: [faire_eo]
    set: {method.inner_ranks: true}
  ties_correct:
    about: A positive row on the threshold is rejected, but counts as correct.
    quirk: true
    dataset: [compas]
    method: [faire_eoo, faire_eo]
    set: {measure.accuracy: ties_correct}

  # The other post-processors
  coarse_steps:
    about: The thresholds' parameter moves in steps of 0.001.
    method: [fairbayes]
    set: {method.step: 0.001}
  favourable_label:
    about: The favourable label is no reoffence, so the cost is on our false positives.
    dataset: [compas]
    method: [ceq]
    set: {method.cost: fpr}
  compas_by_race:
    about: COMPAS is grouped by race, where the paper says gender.
    quirk: true
    dataset: [compas]
    method: [faire_eoo, faire_eo, fairbayes]
    set: {dataset.group: race}

  # Meta-cl and Adv-debias
  german_rows:
    about: The model's features are drawn for the labels and sexes of German's rows, and sex is a feature.
    dataset: [model1, model2, model3]
    method: [meta_cl, adv_debias]
    set: {dataset.rows_of: german}
  all_features:
    about: The normal model gets every feature, sex too, through a pseudo-inverse.
    method: [meta_cl]
    set: {method.features: all}
  raw_inputs:
    about: The network does not standardise its inputs.
    method: [adv_debias]
    set: {method.standardise: false}
  measured_by_race:
    about: It is fitted on sex, and its gaps are measured by race.
    quirk: true
    dataset: [adult]
    method: [meta_cl, adv_debias]
    set: {dataset.measured_by: race}
  measured_by_age:
    about: It is fitted on sex, and its gaps are measured by the age of German's rows.
    quirk: true
    dataset: [model1, model2, model3]
    method: [meta_cl, adv_debias]
    set: {dataset.measured_by: age}
  true_positives:
    about: Accuracy is true positives over all rows.
    quirk: true
    dataset: [model1, model2, model3]
    method: [meta_cl]
    set: {measure.accuracy: true_positives}

  # Fairdecision
  cost:
    about: A positive decision costs 0.6.
    method: [fairdecision]
    set: {method.cost: 0.6}
  no_penalty:
    about: The fairness weight is 0.
    quirk: true
    method: [fairdecision]
    set: {method.fairness_weight: 0.0}
  measured_on_training:
    about: It is measured on its training rows.
    quirk: true
    method: [fairdecision]
    set: {calibrate_on: training, measure.rows: training}

  # LAFTR
  parity_adversary:
    about: The adversary aims at demographic parity, and weighs all rows alike.
    method: [laftr]
    set: {method.notion: demographic_parity, method.balance_cells: false}
  absolute_loss:
    about: The classifier's loss is the absolute error.
    method: [laftr]
    set: {method.loss: absolute}
  six_units:
    about: Each layer has 6 units.
    method: [laftr]
    set: {method.hidden: 6}
  last_round:
    about: The last round is kept.
    method: [laftr]
    set: {method.keep: last}
  raw_model_inputs:
    about: The network does not standardise the model's features.
    dataset: [model1, model2, model3]
    method: [laftr]
    set: {method.standardise: false}
  centred:
    about: μ is 0, where the paper draws it from 0 to 1.
    quirk: true
    dataset: [model1, model2]
    method: [laftr]
    set: {dataset.mu: 0}

  features_57:
    about: The models have 57 features, where the paper has 60 or 80.
    dataset: [model1, model2, model3]
    method: [faire_eoo, faire_eo, fairbayes, eq, ceq, roc, meta_cl, adv_debias]
    set: {dataset.features: 57}
  features_58:
    about: The models have 58 features, where the paper has 60 or 80.
    dataset: [model1, model2, model3]
    method: [laftr, fairdecision]
    set: {dataset.features: 58}
  aif360_schedule:
    about: It trains for 50 epochs at a rate of 0.001.
    method: [adv_debias]
    set:
      method.epochs: 50
      method.learning_rate: 0.001
      method.adversary_learning_rate: 0.001
      method.decay: staircase
  laftr_schedule:
    about: It takes 10,000 steps of 64 rows at 0.001, which is 1,000 epochs of a model and 21 of Adult.
    method: [laftr]
    set: {method.steps: 10000, method.batch_size: 64, method.learning_rate: 0.001}
