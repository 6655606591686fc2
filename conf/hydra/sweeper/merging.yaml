# Hydra's grid of jobs, run as one: they share learners and a result folder.
_target_: hydra_plugins.fairee.sweeper.MergingSweeper
params: null
max_batch_size: null # the most jobs that a launcher is given at once
