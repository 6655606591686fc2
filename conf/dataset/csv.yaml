# A table of your own, in any form that `faire` reads.
_target_: experiments.datasets.user_table.load
path: ???
label: ??? # the column to predict
group: ??? # a column, or a list of columns
positive: null # the positive label, unless it is 1, yes or true
privileged: null # one group to set against all the others
group_in_features: true
features: null # a list of columns; by default, all the others
drop_missing: false
header: true # with none, the columns are 1, 2, 3...
columns: null # a list of names for a table that has no header
sheet: null
encoding: null
decimal: null
alphas: [0.07, 0.1, 0.14]
