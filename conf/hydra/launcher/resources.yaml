# What one job of a sweep asks for. The slurm and local launchers both read this.
name: fairee
timeout_min: 240
cpus_per_task: 4
mem_gb: 8
