# One SLURM job for each combination of a sweep. `out` must be on a shared file system.
# Add your site's settings, such as hydra.launcher.partition=... hydra.launcher.account=...
defaults:
  - submitit_slurm
  - resources

array_parallelism: 16
