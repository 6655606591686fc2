_target_: experiments.execution.cluster.run_tasks
address: null # of a scheduler; without one, n_jobs workers start on this machine
timeout: 120 # seconds to wait for the scheduler, or with no worker alive
