"""A whole run: from the jobs of a command line to a finished result folder."""

import logging
from pathlib import Path
from typing import Any

from experiments.config.checks import check_config, check_entry
from experiments.config.compose import Job
from experiments.config.plan import make_plan
from experiments.errors import SetupError
from experiments.execution.runner import Work, complete
from experiments.execution.store import Store
from experiments.output import folder
from experiments.output.render import write_folder
from experiments.validity.study import make_study

log = logging.getLogger(__name__)
SHARED_KEYS = ("out", "n_jobs", "parallel")
MOST_TABLES_PRINTED = 12


def prepare(jobs: list[Job]) -> tuple[Work, Path]:
    """Check everything, load the data and make the folder."""
    for job in jobs:
        check_config(job.config)
        for key in SHARED_KEYS:
            if job.config[key] != jobs[0].config[key]:
                raise SetupError(f"A sweep has one value of {key}. Give one.")
    check_entry("parallel", jobs[0].config["parallel"])
    work: Work = (
        make_study(jobs) if any(job.config["validity"] for job in jobs) else make_plan(jobs)
    )
    # Named after what stays the same when repetitions or methods are added.
    names = dict.fromkeys(job.experiment or job.config["dataset"]["name"] for job in jobs)
    chosen = jobs[0].config["out"]
    out = Path("outputs", "+".join(names)) if chosen is None else Path(str(chosen)).expanduser()
    folder.prepare(out)
    return work, out


def store_only(jobs: list[Job], work: Work, out: Path) -> int:
    """A launcher's share of a sweep: compute and store, beside other jobs on the same folder."""
    config = jobs[0].config
    return _status(complete(work, Store(out / "store"), config["parallel"], config["n_jobs"]))


def run(jobs: list[Job], work: Work, out: Path, arguments: list[str]) -> int:
    config = jobs[0].config
    configs = config if len(jobs) == 1 else [job.config for job in jobs]
    description = work.description() | {"report": any(job.config["report"] for job in jobs)}
    manifest = folder.make_manifest(description, arguments, configs)
    with folder.locked(out):
        rows = complete(work, Store(out / "store"), config["parallel"], config["n_jobs"])
        grids = write_folder(out, manifest, rows)
    print("\n\n".join(grid.as_text() for grid in grids[:MOST_TABLES_PRINTED]))
    if len(grids) > MOST_TABLES_PRINTED:
        print(f"\n{len(grids) - MOST_TABLES_PRINTED} more tables are in table.md.")
    print(f"\nResults: {out / 'report.html' if manifest['report'] else out}")
    return _status(rows)


def _status(rows: list[dict[str, Any]]) -> int:
    if failed := sum(row["status"] == "failed" for row in rows):
        log.error("%d of %d fits failed. The same command tries them again.", failed, len(rows))
    return int(failed > 0)
