"""The sweeper that runs a grid of jobs as one. Hydra takes sweepers from hydra_plugins alone."""

from collections.abc import Mapping

from hydra.plugins.sweeper import Sweeper
from hydra.types import HydraContext, TaskFunction
from omegaconf import DictConfig


class MergingSweeper(Sweeper):
    def __init__(self, params: Mapping[str, str] | None, max_batch_size: int | None) -> None:
        """Both are read from each job's config, since a swept experiment may set its own."""

    def setup(
        self, *, hydra_context: HydraContext, task_function: TaskFunction, config: DictConfig
    ) -> None:
        self.hydra_context, self.config = hydra_context, config

    def sweep(self, arguments: list[str]) -> None:
        from experiments.sweep import run_sweep

        assert self.hydra_context is not None
        assert self.config is not None
        run_sweep(self.hydra_context, self.config, arguments)
