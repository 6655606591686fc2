# One SLURM job for each combination of a sweep. `out` must be on a shared file system.
# Add your site's settings, such as hydra.launcher.partition=... hydra.launcher.account=...
defaults:
  - submitit_slurm

name: fairee
timeout_min: 240
cpus_per_task: 4
mem_gb: 8
array_parallelism: 16
