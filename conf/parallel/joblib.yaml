_target_: experiments.execution.local.run_tasks
