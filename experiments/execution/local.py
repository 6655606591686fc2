"""Running tasks on this machine's cores, through joblib."""

import logging
import os
import warnings
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs, parallel_config
from joblib.externals.loky import BrokenProcessPool
from threadpoolctl import threadpool_limits

from experiments.execution.worker import perform, start_child
from experiments.work import Row, Task

log = logging.getLogger(__name__)


def run_tasks(
    tasks: list[Task], data: dict[str, Any], n_jobs: int
) -> Generator[list[Row], None, None]:
    """Each task's rows as it finishes. With `n_jobs=1`, all runs in this process."""
    if effective_n_jobs(n_jobs) == 1:
        with threadpool_limits(1):
            yield from (perform(task, data) for task in tasks)
        return
    pending = dict(enumerate(tasks))
    with parallel_config(
        "loky", inner_max_num_threads=1, initializer=start_child, initargs=(data, os.getpid())
    ):
        while pending:
            try:
                yield from _drain(pending, n_jobs)
            except BrokenProcessPool:
                log.warning("A worker died. Running its repetitions again.")
                # Tasks start in order, so the one to blame is among the first unfinished.
                for index in list(pending)[: effective_n_jobs(n_jobs)]:
                    yield from _alone(pending.pop(index), n_jobs)


def _drain(pending: dict[int, Task], n_jobs: int) -> Iterator[list[Row]]:
    parallel = Parallel(n_jobs, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    results = parallel(delayed(_numbered)(index, task) for index, task in list(pending.items()))
    try:
        for index, rows in results:
            del pending[index]
            yield rows
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # joblib remarks on the tasks that it cancels
            results.close()


def _alone(task: Task, n_jobs: int) -> Iterator[list[Row]]:
    """Run a task with nothing beside it. If its worker dies again, find the column to blame."""
    try:
        yield from _drain({0: task}, n_jobs)
    except BrokenProcessPool:
        if len(task.columns) == 1:
            yield [
                task.failure(task.columns[0], "its worker died twice: a crash, or out of memory")
            ]
        else:
            for column in task.columns:
                yield from _alone(replace(task, columns=(column,)), n_jobs)


def _numbered(index: int, task: Task) -> tuple[int, list[Row]]:
    return index, perform(task)
