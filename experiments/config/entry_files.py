"""The two sources of an entry: its own file, and what a job's other files set for its group."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

from hydra.core.override_parser.types import Override
from omegaconf import OmegaConf

from experiments.config.hooks import ENTRY_GROUPS
from experiments.config.jobs import Job
from experiments.errors import SetupError
from experiments.targets import Config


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
        return None if isinstance(self.listed, dict) else str(self.listed)

    @cached_property
    def overrides(self) -> list[Override]:
        return [o for o in self.job.overrides if o.key_or_group.startswith(f"{self.group}.")]


class EntryFiles:
    """Composing takes a third of a second, so it is done when needed, and for all picks at once."""

    def __init__(self, picks: list[Pick]) -> None:
        self._picks = picks
        self._without_entries: dict[tuple[str, ...], Config] = {}

    def own(self, pick: Pick) -> Config:
        """The entry as its own file has it."""
        if pick.choice is None:
            return self._from_others(pick) if pick.listed is None else cast(Config, pick.listed)
        own = self._files[pick.group, pick.choice]
        if "_target_" in own or pick.group not in own:
            return own
        if pick.listed is not None and len(own) > 1:  # a file of `@package _global_`
            raise SetupError(
                f"{pick.group}/{pick.choice} also sets keys outside {pick.group}, so no table can "
                f"list it. Choose it with {pick.group}={pick.choice}."
            )
        return own[pick.group]

    def changes(self, pick: Pick) -> Config:
        """What the job's other files, such as its experiment, set for every entry of the group."""
        found = self._from_others(pick)
        # With no choice made, they hold an entry of their own, and not changes to another.
        return {} if "_target_" in found and not pick.job.choices.get(pick.group) else found

    @cached_property
    def _files(self) -> dict[tuple[str, str], Config]:
        job = self._picks[0].job
        wanted = list(dict.fromkeys((p.group, p.choice) for p in self._picks if p.choice))
        additions = [f"+{group}@_files_.f{n}='{name}'" for n, (group, name) in enumerate(wanted)]
        files = OmegaConf.to_container(job.compose([*job.selections, *additions])["_files_"])
        return {key: cast(Config, files)[f"f{n}"] for n, key in enumerate(wanted)}

    def _from_others(self, pick: Pick) -> Config:
        job = pick.job
        kept = [s for s in job.selections if s.lstrip("+~").partition("=")[0] not in ENTRY_GROUPS]
        added = {s[1:].partition("=")[0] for s in job.selections if s.startswith("+")}
        removed = [f"~{group}" for group in ENTRY_GROUPS if group in job.choices.keys() - added]
        if (overrides := (*kept, *removed)) not in self._without_entries:
            self._without_entries[overrides] = Job(job.compose(list(overrides)), job.loader).raw
        return as_entry(pick.group, self._without_entries[overrides].get(pick.group))


def as_entry(group: str, value: Any) -> Config:
    if not isinstance(value, dict):
        raise SetupError(f"{group} must be an entry; got {value!r}. Choose one with {group}=...")
    return value
