"""Which settings each data set, learner and method of a run gets.

A key that an experiment or the command line sets, such as `method.tau`, goes to the entries whose
own file has it. If none has, it goes to those whose target takes it. If none does, it is refused.
"""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping
from copy import deepcopy
from typing import Any, cast

from omegaconf import OmegaConf

from experiments.config.entry_files import EntryFiles, Pick, as_entry
from experiments.errors import SetupError
from experiments.targets import LABEL_KEYS, Config, named, takes

log = logging.getLogger(__name__)


class Entries:
    def __init__(self, picks: Iterable[Pick]) -> None:
        self._picks = list(picks)
        self._files = EntryFiles(self._picks)
        # For each key that is set from outside an entry's file, whether each entry took it.
        self._offered: dict[str, dict[str, bool]] = defaultdict(dict)

    def settle(self, pick: Pick, varied: Mapping[str, Any]) -> Config:
        """The entry, not yet resolved. `varied` holds a table's own changes to it."""
        group, entry = pick.group, changed(self._configured(pick), varied)
        if "_target_" not in entry:
            raise SetupError(f"{group} needs a _target_. Choose one with {group}=<name>.")
        target = str(pick.job.resolve({group: {"_target_": entry["_target_"]}})[group]["_target_"])
        name = pick.choice or target.rpartition(".")[2]
        if any(rival.listed or rival.choice != pick.choice for rival in self._rivals(group)):
            own = self._files.own(pick)
            for key in [key for key in entry if key not in own and not _is_for_all(key)]:
                owners = self._owners(pick, key)
                took = (not owners or _is_forced(pick, key, varied)) and takes(target, key)
                offered = self._offered[f"{group}.{key}"]
                offered |= dict.fromkeys(owners, True) | {name: took}
                if not took:
                    del entry[key]
        return named(entry | {"_target_": target}, name)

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
            in_a_file = any(_has(self._files.own(rival), path) for rival in self._rivals(group))
            if not in_a_file and not _has(self._files.changes(pick), path):
                raise self._unknown(key)

    def _configured(self, pick: Pick) -> Config:
        """The entry with all that the job sets for its group."""
        if pick.listed is None:
            return as_entry(pick.group, pick.job.raw.get(pick.group))
        entry = self._files.own(pick)
        if pick.choice is not None:
            entry = changed(entry, self._files.changes(pick))
        for override in pick.overrides:
            path = override.key_or_group.partition(".")[2]
            if override.is_delete():
                entry = _without(entry, path)
            else:
                entry = changed(entry, {path: override.value()})
        return entry

    def _rivals(self, group: str) -> list[Pick]:
        return [pick for pick in self._picks if pick.group == group]

    def _owners(self, pick: Pick, key: str) -> list[str]:
        """The entries whose file has the key, among those that it is set for."""
        is_typed = any(o.key_or_group.split(".")[1] == key for o in pick.overrides)
        experiment = pick.job.choices.get("experiment")
        return [
            str(rival.choice or self._files.own(rival).get("name"))
            for rival in self._rivals(pick.group)
            if key in self._files.own(rival)
            and (is_typed or rival.job.choices.get("experiment") == experiment)
        ]

    def _unknown(self, key: str) -> SetupError:
        files = map(self._files.own, self._rivals(key.partition(".")[0]))
        known = dict.fromkeys(name for own in files for name in own if name != "_target_")
        return SetupError(
            f"Unknown key {key!r}. Choose one of: {', '.join(known)}; or with a +, any other "
            "that the _target_ takes."
        )


def _is_for_all(key: str) -> bool:
    """A label, or one of Hydra's own keys such as `_convert_`."""
    return key in LABEL_KEYS or key.startswith("_")


def _is_forced(pick: Pick, key: str, varied: Mapping[str, Any]) -> bool:
    typed = [o.key_or_group.partition(".")[2] for o in pick.overrides if o.is_force_add()]
    return any(path.partition(".")[0] == key for path in (*typed, *varied))


def changed(entry: Config, changes: Mapping[str, Any]) -> Config:
    """A copy with new values at dotted paths."""
    if all(key.isidentifier() and not isinstance(v, dict | list) for key, v in changes.items()):
        return deepcopy(entry | dict(changes))  # nothing to merge, and OmegaConf is slow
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
