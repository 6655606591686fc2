_target_: experiments.datasets.credit.load
title: Credit Default
alphas: [0.07, 0.1, 0.14]
group: sex # education, marriage, or a list
privileged: null # one group to set against all the others
group_in_features: true
