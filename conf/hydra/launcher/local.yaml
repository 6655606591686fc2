# The SLURM launcher's twin, on this machine: a rehearsal through submitit's local executor.
defaults:
  - submitit_local
  - resources
