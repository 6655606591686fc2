# @package _global_
# Hydra's settings under faire-run, whichever primary config it is given. Any config can replace them.
defaults:
  - /open_entries # lets a key such as method.tau be set for some methods of a run only
  - override /hydra/sweeper: merging
  - override /hydra/hydra_logging: none # the harness keeps run.log itself
  - override /hydra/job_logging: none

hydra:
  job:
    name: faire-run
  run:
    dir: ${result_folder:}
  sweep:
    dir: ${result_folder:}
