# @package _global_
# How often is the returned rule truly unfair? Each list has [negatives, positives] for each group.
reps: 2000
validity:
  notions: [equal_opportunity, predictive_equality, equalized_odds, demographic_parity, equalized_accuracy]
  procedures: [holdout, holdout_plain, bonferroni, pointwise, fairlearn]
  most_reps: {bonferroni: 100, pointwise: 500, fairlearn: 100} # the first of the same draws
  only: [] # names of populations; by default, all
  populations:
    no_signal:
      cells: [[700, 100], [100, 700]]
      means: [[0, 0], [0, 0]]
      alpha: 0.15
    binormal:
      cells: [[180, 120], [210, 490]]
      means: [[0, 1.2], [0.3, 1.8]]
    inverted:
      cells: [[250, 150], [200, 400]]
      means: [[1, 0], [1.5, 0]]
    unequal_base_rates:
      cells: [[950, 50], [150, 850]]
      means: [[0, 1.5], [0, 1]]
    unequal_sizes:
      cells: [[20, 20], [5000, 5000]]
      means: [[0, 1], [0, 1.5]]
    two_levels:
      cells: [[300, 100], [200, 400]]
      means: [[0, 1], [-0.3, 1.5]]
      scale: levels
      levels: 2
    three_levels:
      cells: [[300, 100], [200, 400]]
      means: [[0, 1], [0.3, 1.6]]
      scale: levels
      levels: 3
    ten_levels_sorted:
      cells: [[400, 200], [300, 600]]
      means: [[0, 0.8], [0, 1.4]]
      scale: levels
      levels: 10
      sorted_by_score: true
    mass_at_0_and_1:
      cells: [[300, 150], [250, 400]]
      means: [[-0.2, 0.7], [0.1, 1.3]]
      scale: clipped
    five_rows_a_cell:
      cells: [[5, 5], [5, 5]]
      means: [[0, 2], [0.5, 3]]
      alpha: 0.25
    large_cells:
      cells: [[5000, 2000], [3000, 5000]]
      means: [[0, 0.8], [0, 2]]
      alpha: 0.05
    three_groups:
      cells: [[300, 60], [200, 200], [80, 400]]
      means: [[0, 1], [0, 1.5], [0.5, 1.2]]
    eight_groups:
      cells: [[5, 8], [30, 20], [60, 100], [200, 80], [150, 300], [400, 400], [900, 300], [500, 1500]]
      means: [[0, 1], [0, 2], [0.5, 1.5], [0, 1.2], [-0.5, 1], [0, 1.5], [0, 1], [0.2, 2]]
      alpha: 0.15
