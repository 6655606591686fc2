"""Merging the jobs of a sweep into one plan, in which shared work appears once."""

import inspect
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from experiments.config.checks import (
    alphas_of,
    check_config,
    check_entry,
    find_target,
    require_whole,
)
from experiments.config.compose import ENTRY_GROUPS, Job
from experiments.config.fingerprint import fingerprint
from experiments.errors import SetupError
from experiments.repetition import run_repetition
from experiments.seeds import digest
from experiments.targets import LABEL_KEYS, arguments_of, call
from experiments.work import Column, Task

# These have a column of their own in the results, or change none.
NOT_VARIANTS = (*ENTRY_GROUPS, "alpha", "reps", "experiment")


@dataclass
class Plan:
    """`described` and `tables` go into the manifest, and are all that the outputs need."""

    settings: dict[str, tuple[dict[str, Any], str]] = field(default_factory=dict)
    columns: dict[str, dict[str, Column]] = field(default_factory=dict)  # by setting, then key
    data: dict[str, Any] = field(default_factory=dict)
    described: dict[str, dict[str, Any]] = field(default_factory=dict)
    tables: dict[str, dict[str, Any]] = field(default_factory=dict)
    sample_sizes: dict[str, Any] | None = None  # the paper's Table 1, which needs no repetitions

    def wanted(self) -> list[tuple[str, int]]:
        return [(key, rep) for key, entry in self.described.items() for rep in range(entry["reps"])]

    def tasks(self, missing: set[tuple[str, int]]) -> Iterator[Task]:
        for name, (setting, data_key) in self.settings.items():
            columns = self.columns[name].values()
            for rep in range(max(self.described[column.key]["reps"] for column in columns)):
                if todo := tuple(column for column in columns if (column.key, rep) in missing):
                    yield Task(run_repetition, setting, data_key, todo, rep)

    def description(self) -> dict[str, Any]:
        checksums = [getattr(dataset, "checksums", {}) for dataset in self.data.values()]
        return {
            "kind": "comparison",
            "data_checksums": {name: value for each in checksums for name, value in each.items()},
            "settings": {name: setting for name, (setting, _) in self.settings.items()},
            "sample_sizes": self.sample_sizes,
            "tables": self.tables,
            "columns": self.described,
        }


def make_plan(jobs: list[Job]) -> Plan:
    cases = [case for job in jobs for case in _cases(job)]
    checked = set()
    for _, _, config, _ in cases:
        check_config(config)
        for group in ENTRY_GROUPS:
            if (identity := digest(config[group])) not in checked:
                check_entry(group, config[group])
                checked.add(identity)
    plan = Plan()
    for job in jobs:
        for block in job.config["tables"].values():
            if block.get("sample_sizes"):
                alphas = job.config["alpha"] if "alpha" in job.overrides else block["alpha"]
                plan.sample_sizes = {"alphas": alphas_of(alphas), "delta": job.config["delta"]}
    for name, block, config, variant in cases:
        takes_alpha = config["method"].get("takes_alpha", False)
        alphas = alphas_of(config["alpha"])
        table = _table_for(plan, name, block, config)
        for alpha in alphas if takes_alpha else [None]:
            if (key := _add_column(plan, config, alpha, variant)) not in table["columns"]:
                table["columns"].append(key)
        table["alphas"] = sorted({*table["alphas"], *alphas})
    _separate_namesakes(plan)
    return plan


def _cases(job: Job) -> Iterator[tuple[str, dict[str, Any], dict[str, Any], str]]:
    """For each table and method of a job: the table's name and block, a config and its variant."""
    check_config(job.config)
    swept = [job.overrides[key].lstrip("+") for key in job.swept if key not in NOT_VARIANTS]
    for name, block in (job.config["tables"] or {"": {}}).items():
        if block.get("sample_sizes"):
            continue
        # What the user names on the command line replaces what an experiment lists.
        entries = [
            [job.entry(group, choice) for choice in block[group]]
            if group in block and group not in job.overrides
            else [job.config[group]]
            for group in ENTRY_GROUPS
        ]
        vary = {k: values for k, values in block.get("vary", {}).items() if k not in job.overrides}
        for chosen, values in product(product(*entries), product(*vary.values())):
            config: dict[str, Any] = deepcopy(
                job.config | dict(zip(ENTRY_GROUPS, chosen, strict=True)) | {"tables": {}}
            )
            if block and "alpha" not in job.overrides:
                config["alpha"] = block.get(
                    "alpha", config["dataset"].get("alphas", config["alpha"])
                )
            if "most_reps" in block:
                require_whole(f"tables.{name}.most_reps", block["most_reps"], 1)
                config["reps"] = min(config["reps"], block["most_reps"])
            for key, value in zip(vary, values, strict=True):
                parent, _, last = key.rpartition(".")
                (config[parent] if parent else config)[last] = value
            changes = [f"{key}={value}" for key, value in zip(vary, values, strict=True)]
            yield name, block, config, " ".join([*swept, *changes])


def _table_for(plan: Plan, name: str, block: dict[str, Any], config: dict[str, Any]) -> Any:
    dataset, learner = config["dataset"], config["learner"]
    table = {
        "block": name,
        "title": block.get("title", ""),
        "dataset": dataset["name"],
        "dataset_title": dataset.get("title", dataset["name"]),
        "learner": learner["name"],
        "learner_title": learner.get("title", learner["name"]),
        "figures": block.get("figures", True),
        "alphas": [],
        "columns": [],
    }
    slug = "_".join(filter(None, [name, dataset["name"], learner["name"]]))
    return plan.tables.setdefault(slug, table)


def _add_column(plan: Plan, config: dict[str, Any], alpha: float | None, variant: str) -> str:
    setting = {key: config[key] for key in ("dataset", "learner", "seed", "protocol", "split")}
    data_key = _load(plan, config)
    checksums = getattr(plan.data[data_key], "checksums", {})
    name = digest({key: _essence(value) for key, value in setting.items()}, checksums)[:16]
    method = config["method"]
    targets = [target for group in ENTRY_GROUPS for target in _targets(config[group])]
    modules = (run_repetition.__module__, *(target.rpartition(".")[0] for target in targets))
    code = fingerprint(*modules)
    key = digest(name, _essence(method), alpha, config["delta"], code)[:16]

    plan.settings[name] = setting, data_key
    plan.columns.setdefault(name, {})[key] = Column(
        key, method, alpha, config["delta"], code, modules
    )
    entry = plan.described.setdefault(
        key,
        {
            "dataset": config["dataset"]["name"],
            "learner": config["learner"]["name"],
            "method": method["name"],
            "alpha": alpha,
            "variant": variant,
            "delta": config["delta"],
            "protocol": config["protocol"],
            "title": method.get("title", method["name"]),
            "controls": method.get("controls", []),
            "setting": name,
            "target": method["_target_"],
            "arguments": arguments_of(method),
            "reps": 0,
        },
    )
    entry["reps"] = max(entry["reps"], config["reps"])
    return key


def _load(plan: Plan, config: dict[str, Any]) -> str:
    entry = config["dataset"]
    key = digest(_essence(entry))[:16]
    if key not in plan.data:
        wants_folder = "data_dir" in inspect.signature(find_target("dataset", entry)).parameters
        folder = None if config["data_dir"] is None else str(config["data_dir"])
        try:
            dataset = call(entry, **({"data_dir": folder} if wants_folder else {}))
        except (ValueError, OSError) as error:
            raise SetupError(f"dataset={entry['name']}: {error}") from None
        if hasattr(dataset, "checksums") and not dataset.checksums:
            dataset.checksums[entry["name"]] = dataset.content_checksum()
        plan.data[key] = dataset
    return key


def _separate_namesakes(plan: Plan) -> None:
    """Columns that differ in a way that their labels do not show get a number."""
    seen: dict[tuple[Any, ...], int] = {}
    for entry in plan.described.values():
        label = tuple(entry[key] for key in ("dataset", "learner", "method", "alpha", "variant"))
        seen[label] = seen.get(label, 0) + 1
        if seen[label] > 1:
            entry["variant"] = f"{entry['variant']} ({seen[label]})".strip()


def _essence(value: Any) -> Any:
    """An entry without the keys that only label it. Its name stays, since seeds derive from it."""
    if not isinstance(value, dict):
        return value
    return {key: item for key, item in value.items() if key == "name" or key not in LABEL_KEYS}


def _targets(value: Any) -> list[str]:
    if not isinstance(value, dict) or "_target_" not in value:
        return []
    return [value["_target_"], *(target for item in value.values() for target in _targets(item))]
