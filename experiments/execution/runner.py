"""Computing what a plan still lacks, with progress, and storing it as it arrives."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from typing import Any, Protocol

from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from experiments.execution.store import Store
from experiments.targets import call
from experiments.work import Row, Task

log = logging.getLogger(__name__)
FAILURES_LOGGED = 5  # for each column; results.csv has them all


class Work(Protocol):
    data: dict[str, Any]
    described: dict[str, dict[str, Any]]

    def wanted(self) -> list[tuple[str, int]]: ...
    def tasks(self, missing: set[tuple[str, int]]) -> Iterator[Task]: ...
    def description(self) -> dict[str, Any]: ...


def complete(work: Work, store: Store, parallel: dict[str, Any], n_jobs: int) -> list[Row]:
    """Every row that `work` wants, in its order."""
    wanted = work.wanted()
    found = store.read(set(wanted))
    if found:
        log.info("Reusing %d of %d results", len(found), len(wanted))
    tasks = list(work.tasks(set(wanted) - found.keys()))
    if not tasks:
        return [found[identity] for identity in wanted]
    data = {task.data_key: work.data[task.data_key] for task in tasks if task.data_key}
    failures: Counter[str] = Counter()
    with (
        tqdm(
            total=len(wanted), initial=len(found), unit="fit", smoothing=0.05, mininterval=0.5
        ) as bar,
        logging_redirect_tqdm([logging.getLogger("experiments")]),
        closing(call(parallel, tasks, data, n_jobs)) as results,
    ):
        for rows in results:
            store.add(rows)
            for row in rows:
                found[row["key"], row["rep"]] = row
                if row["status"] == "failed":
                    failures[row["key"]] += 1
                    if failures[row["key"]] <= FAILURES_LOGGED:
                        entry = work.described[row["key"]]
                        where = f"{entry['method']} on {entry['dataset']}, repetition {row['rep']}"
                        log.error("Failed: %s: %s", where, row["error"])
            bar.update(len(rows))
    return [found[identity] for identity in wanted]
