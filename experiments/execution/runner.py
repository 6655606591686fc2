"""Computing what a plan still lacks, with progress, and storing it as it arrives."""

import logging
from collections import Counter
from contextlib import closing

from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from experiments.execution.store import Store
from experiments.targets import Entry
from experiments.work import Plan, Row

log = logging.getLogger(__name__)
FAILURES_LOGGED = 5  # for each column; results.csv has them all


def complete(plan: Plan, store: Store, parallel: Entry, n_jobs: int) -> list[Row]:
    """Every row that the plan wants, in its order."""
    wanted = plan.wanted()
    found = store.read(set(wanted))
    if found:
        log.info("Reusing %d of %d results", len(found), len(wanted))
    tasks = list(plan.tasks_for(set(wanted) - found.keys()))
    if not tasks:
        return [found[identity] for identity in wanted]
    data = {task.data_key: plan.data[task.data_key] for task in tasks if task.data_key}
    failures: Counter[str] = Counter()
    with (
        tqdm(
            total=len(wanted), initial=len(found), unit="result", smoothing=0.05, mininterval=0.5
        ) as bar,
        logging_redirect_tqdm([logging.getLogger("experiments")]),
        closing(parallel.bind()(tasks, data, n_jobs)) as results,
    ):
        for rows in results:
            store.add(rows)
            for row in rows:
                found[row["key"], row["rep"]] = row
                if row["status"] == "failed":
                    failures[row["key"]] += 1
                    if failures[row["key"]] <= FAILURES_LOGGED:
                        label = plan.contents.columns[row["key"]]
                        where = f"{label.method} on {label.dataset}, repetition {row['rep']}"
                        log.error("Failed: %s: %s", where, row["error"])
            bar.update(len(rows))
    return [found[identity] for identity in wanted]
