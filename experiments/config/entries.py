"""Which settings each data set, learner and method of a run gets.

A key that an experiment or the command line sets, such as `method.tau`, goes to the entries whose
own file has it. If none has, it goes to those whose target takes it. If none does, it is refused.
"""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

from hydra.core.override_parser.types import Override
from omegaconf import OmegaConf

from experiments.config.hooks import ENTRY_GROUPS
from experiments.config.jobs import Job
from experiments.errors import SetupError
from experiments.targets import LABEL_KEYS, Config, named, takes

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Pick:
    """An entry that a job uses: its own, a choice that a table lists, or one written out."""

    job: Job
    group: str
    listed: str | Config | None = None

    @property
    def choice(self) -> str | None:
        if self.listed is None:
            return self.job.choices.get(self.group)
        return self.listed if isinstance(self.listed, str) else None

    @cached_property
    def overrides(self) -> list[Override]:
        return [o for o in self.job.overrides if o.key_or_group.startswith(f"{self.group}.")]


class Entries:
    def __init__(self, picks: Iterable[Pick]) -> None:
        self._picks = list(picks)
        self._files: dict[tuple[str, str], Config] = {}
        self._bare: dict[tuple[str, ...], Config] = {}
        self._settled: dict[tuple[Pick, str], Config] = {}
        # For each key set from outside a file, whether each entry took it.
        self._offered: dict[str, dict[str, bool]] = defaultdict(dict)

    def settle(self, pick: Pick, varied: Mapping[str, Any]) -> Config:
        """The entry, not yet resolved. `varied` holds a table's own changes to it."""
        if (identity := (pick, repr(varied))) not in self._settled:
            self._settled[identity] = self._settle(pick, varied)
        return self._settled[identity]

    def refuse_unused(self) -> None:
        for key, took in self._offered.items():
            if not any(took.values()):
                raise self._unknown(key)
            if not all(took.values()):
                log.info("%s is set for %s only.", key, ", ".join(filter(took.get, took)))
        plain = {
            override.key_or_group: pick
            for pick in self._picks
            for override in pick.overrides
            if not (override.is_add() or override.is_force_add() or override.is_delete())
        }
        # Hydra's own rule, that a new key needs a +, but for the run as a whole.
        for key, pick in plain.items():
            group, _, path = key.partition(".")
            owners = (self._own(other) for other in self._picks if other.group == group)
            if not any(_has(own, path) for own in owners) and not _has(self._shared(pick), path):
                raise self._unknown(key)

    def _settle(self, pick: Pick, varied: Mapping[str, Any]) -> Config:
        entry = _changed(self._configured(pick), varied)
        if "_target_" not in entry:
            raise SetupError(f"{pick.group} needs a _target_. Choose one with {pick.group}=<name>.")
        target = str(
            pick.job.resolve({pick.group: {"_target_": entry["_target_"]}})[pick.group]["_target_"]
        )
        name = pick.choice or target.rpartition(".")[2]
        rivals = [other for other in self._picks if other.group == pick.group]
        if any(other.listed is not None or other.choice != pick.choice for other in rivals):
            forced = {path.partition(".")[0] for path in varied} | {
                o.key_or_group.split(".")[1] for o in pick.overrides if o.is_force_add()
            }
            own, declared = self._own(pick), {key for rival in rivals for key in self._own(rival)}
            for key in [key for key in entry if key not in own and key not in LABEL_KEYS]:
                took = (key in forced or key not in declared) and takes(target, key)
                self._offered[f"{pick.group}.{key}"][name] = took or key.startswith("_")
                if key in declared:
                    owners = (rival.choice for rival in rivals if key in self._own(rival))
                    self._offered[f"{pick.group}.{key}"] |= {str(o): True for o in owners}
                if not self._offered[f"{pick.group}.{key}"][name]:
                    del entry[key]
        return named(entry | {"_target_": target}, name)

    def _configured(self, pick: Pick) -> Config:
        """The entry with all that the job sets for its group."""
        if pick.listed is None:
            return _mapping(pick.group, pick.job.raw.get(pick.group))
        entry = self._own(pick)
        if pick.choice is not None:
            entry = _changed(entry, self._shared(pick))
        for override in pick.overrides:
            path = override.key_or_group.partition(".")[2]
            if override.is_delete():
                entry = _without(entry, path)
            else:
                entry = _changed(entry, {path: override.value()})
        return entry

    def _own(self, pick: Pick) -> Config:
        """The entry as its own file has it."""
        if pick.choice is None:
            return self._without_files(pick) if pick.listed is None else cast(Config, pick.listed)
        if not self._files:
            self._load_files(pick.job)
        own = self._files[pick.group, pick.choice]
        if "_target_" in own or pick.group not in own:
            return own
        if pick.listed is not None and len(own) > 1:  # a file of `@package _global_`
            raise SetupError(
                f"{pick.group}/{pick.choice} also sets keys outside {pick.group}, so no table can "
                f"list it. Choose it with {pick.group}={pick.choice}."
            )
        return own[pick.group]

    def _load_files(self, job: Job) -> None:
        """All in one composition, each under a key of its own."""
        wanted = list(dict.fromkeys((p.group, p.choice) for p in self._picks if p.choice))
        additions = [f"+{group}@files.f{n}='{name}'" for n, (group, name) in enumerate(wanted)]
        files = OmegaConf.to_container(job.compose([*job.selections, *additions]).files)
        self._files = {key: cast(Config, files)[f"f{n}"] for n, key in enumerate(wanted)}

    def _shared(self, pick: Pick) -> Config:
        """What the job's other files, such as its experiment, set for every entry of the group."""
        found = self._without_files(pick)
        # With no choice made, they hold an entry of their own, and not changes to another.
        return {} if "_target_" in found and not pick.job.choices.get(pick.group) else found

    def _without_files(self, pick: Pick) -> Config:
        job = pick.job
        kept = [s for s in job.selections if s.lstrip("+~").partition("=")[0] not in ENTRY_GROUPS]
        added = {s[1:].partition("=")[0] for s in job.selections if s.startswith("+")}
        removed = [f"~{group}" for group in ENTRY_GROUPS if group in job.choices.keys() - added]
        if (overrides := (*kept, *removed)) not in self._bare:
            self._bare[overrides] = Job(job.compose(list(overrides)), job.loader).raw
        return _mapping(pick.group, self._bare[overrides].get(pick.group))

    def _unknown(self, key: str) -> SetupError:
        group = key.partition(".")[0]
        owners = (self._own(pick) for pick in self._picks if pick.group == group)
        known = dict.fromkeys(name for own in owners for name in own if name != "_target_")
        return SetupError(
            f"Unknown key {key!r}. Choose one of: {', '.join(known)}; or with a +, any other "
            "that the _target_ takes."
        )


def _mapping(group: str, value: Any) -> Config:
    if not isinstance(value, dict):
        raise SetupError(
            f"{group} must be an entry; got {value!r}. Choose one with {group}=<name>."
        )
    return value


def _changed(entry: Config, changes: Mapping[str, Any]) -> Config:
    if not changes:
        return deepcopy(entry)
    node = OmegaConf.create(entry)
    for path, value in changes.items():
        OmegaConf.update(node, path, value)
    return cast(Config, OmegaConf.to_container(node))


def _without(entry: Config, path: str) -> Config:
    key, _, rest = path.partition(".")
    if rest and isinstance(entry.get(key), dict):
        return entry | {key: _without(entry[key], rest)}
    return {name: value for name, value in entry.items() if name != path}


def _has(node: Any, path: str) -> bool:
    for part in path.split("."):
        if isinstance(node, list):
            node = {str(position): item for position, item in enumerate(node)}
        if not isinstance(node, dict) or part not in node:
            return False
        node = node[part]
    return True
