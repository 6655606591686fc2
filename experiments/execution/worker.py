"""What happens inside a worker, on this machine or another."""

import gc
import os
import signal
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from experiments.fingerprint import fingerprint
from experiments.work import Row, Task

_data: dict[str, Any] = {}


def receive(data: dict[str, Any]) -> None:
    _data.update(data)


def holds(key: str | None) -> bool:
    return key is None or key in _data


def release(data: dict[str, Any]) -> None:
    for key in data:
        _data.pop(key, None)


def start_child(parent: int) -> None:
    """Set up a local worker, which leaves Ctrl-C to its parent and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_without, args=(parent,), daemon=True).start()


def prepare(modules: tuple[str, ...]) -> None:
    with importing_much():
        for module in modules:
            import_module(module)


@contextmanager
def importing_much() -> Iterator[None]:
    """Imports leave no garbage, but so many objects that each search for it takes 0.3 s."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if was_on:
            gc.enable()


def perform(task: Task, data: Mapping[str, Any] | None = None) -> list[Row]:
    """One row for each column, whatever goes wrong."""
    try:
        if any(fingerprint(*column.modules) != column.code for column in task.columns):
            raise RuntimeError(
                "this worker's code or package versions differ from those that planned the run"
            )
        dataset = None if task.data_key is None else (data or _data)[task.data_key]
        return task.run(task, dataset)
    except Exception as error:
        return [task.failure(column, error) for column in task.columns]


def _exit_without(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.3)
    os._exit(1)
