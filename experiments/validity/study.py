"""The plan of the validity study: populations by notions by procedures."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from experiments.config.checks import alphas_of, require_whole
from experiments.config.compose import Job
from experiments.config.fingerprint import fingerprint
from experiments.errors import SetupError
from experiments.seeds import digest
from experiments.validity.draws import DRAWS_PER_TASK, PROCEDURES, applies, run_draws
from experiments.validity.populations import Population
from experiments.work import Column, Task
from faire.inputs.settings import require_choice
from faire.notions import NOTIONS


@dataclass
class Study:
    data: dict[str, Any] = field(default_factory=dict)
    described: dict[str, dict[str, Any]] = field(default_factory=dict)
    cases: dict[str, tuple[dict[str, Any], Column]] = field(default_factory=dict)

    def wanted(self) -> list[tuple[str, int]]:
        return [
            (key, min(first + DRAWS_PER_TASK, entry["reps"]))
            for key, entry in self.described.items()
            for first in range(0, entry["reps"], DRAWS_PER_TASK)
        ]

    def tasks(self, missing: set[tuple[str, int]]) -> Iterator[Task]:
        for key, end in sorted(filter(missing.__contains__, self.wanted()), key=lambda w: w[1]):
            setting, column = self.cases[key]
            yield Task(run_draws, setting, None, (column,), end)

    def description(self) -> dict[str, Any]:
        return {"kind": "validity", "data_checksums": {}, "columns": self.described}


def make_study(jobs: list[Job]) -> Study:
    study = Study()
    for job in jobs:
        if not job.config["validity"]:
            raise SetupError("experiment=validity cannot share a sweep. Run it by itself.")
        for name, notion, procedure, alpha in _cases(job):
            _add(study, job.config, name, notion, procedure, alpha)
    if not study.described:
        raise SetupError("No procedure applies to these populations and notions. Add holdout.")
    return study


def population_of(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if key != "alpha"}


def _cases(job: Job) -> Iterator[tuple[str, str, str, float]]:
    plan = job.config["validity"]
    for procedure, most in plan["most_reps"].items():
        require_whole(f"validity.most_reps.{procedure}", most, 1)
    names = plan["only"] or list(plan["populations"])
    for key, choices in [
        ("only", plan["populations"]),
        ("notions", NOTIONS),
        ("procedures", PROCEDURES),
    ]:
        if not isinstance(plan[key], list):
            raise SetupError(f"validity.{key} is a list. Write it in square brackets.")
        for value in plan[key]:
            require_choice(f"entry of validity.{key}", value, choices)
    for name, notion, procedure in product(names, plan["notions"], plan["procedures"]):
        entry = plan["populations"][name]
        try:
            population = Population(**population_of(entry))
        except TypeError as error:
            raise SetupError(f"validity.populations.{name}: {error}.") from None
        alpha = job.config["alpha"]
        if "alpha" not in job.overrides:
            alpha = entry.get("alpha", alpha)
        if applies(procedure, notion, population):
            yield from ((name, notion, procedure, each) for each in alphas_of(alpha))


def _add(
    study: Study, config: dict[str, Any], name: str, notion: str, procedure: str, alpha: float
) -> None:
    plan, delta = config["validity"], config["delta"]
    setting = {
        "population": population_of(plan["populations"][name]),
        "seed": [config["seed"], name],
    }
    method, modules = {"notion": notion, "procedure": procedure}, (run_draws.__module__,)
    code = fingerprint(*modules)
    key = digest(setting, method, alpha, delta, code)[:16]
    study.cases[key] = setting, Column(key, method, alpha, delta, code, modules)
    study.described[key] = {
        "dataset": name,
        "notion": notion,
        "method": procedure,
        "alpha": alpha,
        "delta": delta,
        "reps": min(config["reps"], plan["most_reps"].get(procedure, config["reps"])),
    }
