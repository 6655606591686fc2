# From the controlled setup to the released one, a change at a time. Then each probe is tried on the
# released setup. A probe needs a ground in the paper or the release, which its `about` gives.
defaults: [released, _self_]
stepwise: true
probes:
  delta_5:
    about: δ is 0.05, since the tables report a 95% quantile.
    method: [faire_eoo, faire_eo]
    set: {delta: 0.05}
  reduced_on_models:
    about: The reduced set is searched on the models too, as the paper's appendix may be read.
    dataset: [model1, model2, model3]
    method: [faire_eoo, faire_eo]
    set: {method.candidates: reduced}
  true_gaps:
    about: The gaps are those of the population, as the paper defines them.
    dataset: [model1, model2, model3]
    method: [faire_eoo, faire_eo, fairbayes, eq, ceq, roc]
    set: {measure.rows: population}
  resampled_gaps:
    about: The gaps are those of the population, as the paper defines them. It is the unseen rows.
    dataset: [adult, german, compas]
    method: [faire_eoo, faire_eo]
    set: {protocol: resample, measure.rows: population}
  true_gaps_at_delta_5:
    about: The gaps are those of the population, and δ is 0.05.
    dataset: [model1, model2]
    method: [faire_eoo, faire_eo]
    set: {measure.rows: population, delta: 0.05}
  resampled_gaps_at_delta_5:
    about: The gaps are those of the unseen rows, and δ is 0.05.
    dataset: [adult, german, compas]
    method: [faire_eoo, faire_eo]
    set: {protocol: resample, measure.rows: population, delta: 0.05}
  rows_10000:
    about: Model 3 has 10,000 rows, as in the release's data for LAFTR. The paper gives no size for it.
    dataset: [model3]
    method: [fairbayes, eq, ceq, roc]
    set: {dataset.rows: 10000}
  trees:
    about: The learner is gradient boosting, since no linear score reaches Table 7's best accuracy.
    dataset: [model3]
    method: [fairbayes, eq, ceq, roc]
    set: {learner: gradient_boosting}
  # As released, FaiREE has no rule on Model 3, so these two also drop the condition that stops it.
  rows_10000_any_side:
    about: Model 3 has 10,000 rows, and as in the paper, all negatives may lie on one side.
    dataset: [model3]
    method: [faire_eoo, faire_eo]
    set: {dataset.rows: 10000, method.negatives_on_both_sides: false}
  trees_any_side:
    about: The learner is gradient boosting, and as in the paper, all negatives may lie on one side.
    dataset: [model3]
    method: [faire_eoo, faire_eo]
    set: {learner: gradient_boosting, method.negatives_on_both_sides: false}
  network:
    about: The learner is a network, as in the release's folder for FairBayes.
    method: [fairbayes]
    set: {learner: mlp}
  german_by_age:
    about: German is grouped by age, the column that the release's notebook would read.
    dataset: [german]
    method: [faire_eoo, faire_eo, fairbayes]
    set: {dataset.group: age}
  gaps_by_age:
    about: German's gaps are measured by age, the column that the release's notebook would read.
    dataset: [german]
    method: [eq, ceq]
    set: {dataset.measured_by: age}
  gaps_by_race:
    about: COMPAS's gaps are measured by race, the column that the release's notebook would read.
    dataset: [compas]
    method: [eq, ceq]
    set: {dataset.measured_by: race}
  in_german_rows:
    about: The models are drawn in German's rows, as in the release's other AIF360 notebooks.
    dataset: [model1, model2, model3]
    method: [eq, ceq, roc]
    set: {dataset.rows_of: german}
  in_german_rows_by_age:
    about: The models are drawn in German's rows and measured by age, as in those notebooks.
    dataset: [model1, model2, model3]
    method: [eq, ceq, roc]
    set: {dataset.rows_of: german, dataset.measured_by: age}
  weighted_cost:
    about: C-Eq's cost is the weighted one, AIF360's default.
    method: [ceq]
    set: {method.cost: weighted}
  default_bound:
    about: ROC's bound on parity is 0.05, AIF360's default.
    method: [roc]
    set: {method.parity_bound: 0.05}
  odds_adversary:
    about: LAFTR's adversary aims at equalized odds, as in the release's sweeps.
    method: [laftr]
    set: {method.notion: equalized_odds}
  three_epochs:
    about: LAFTR trains for 3 epochs of Adult, as in the release's example.
    dataset: [adult]
    method: [laftr]
    set: {method.steps: 1413}
  thousand_epochs:
    about: LAFTR trains for 1,000 epochs of Adult, as in the release's config.
    dataset: [adult]
    method: [laftr]
    set: {method.steps: 471000}
    most_reps: 20
