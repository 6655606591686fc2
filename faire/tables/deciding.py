"""A rule's decisions for a table that is read in parts, so that memory need not grow with it."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from faire.arrays import Floats, Ints
from faire.drift import BlockHits
from faire.errors import InputError
from faire.inputs.columns import Column
from faire.lottery import draws_for_ids
from faire.rule import Rule, drift_note, place_rows, read_ids
from faire.rule_file import ColumnNames
from faire.tables.categories import group_column, id_column, id_texts
from faire.tables.numbers import number_column
from faire.tables.source import Source
from faire.tables.table import Table

# Some rows, and each one's probability and decision.
Decided = tuple[Table, Floats, Ints]


class NeedsWholeColumns(Exception):
    """A part cannot be read alone: it has an error, or its numbers are typed unlike the others'."""


@dataclass
class Deciding:
    """`notes` are complete once every part has been taken."""

    rule: Rule
    source: Source
    columns: ColumnNames
    seed: int | None
    notes: list[str] = field(default_factory=list)

    @property
    def can_stream(self) -> bool:
        """Without ids, a row's lot depends on all the others."""
        return self.columns.id is not None or not self.rule.draws_lots

    def part_by_part(self) -> Generator[Decided]:
        """In one pass. It gives what `all_at_once` would, or raises NeedsWholeColumns."""
        hits: BlockHits | None = None
        styles: set[tuple[str | None, bool]] = set()
        notes: dict[str, None] = {}
        with closing(self.source.in_parts()) as parts:
            for table in parts:
                try:
                    probability, decisions, own = self._decide(table)
                except InputError as error:
                    raise NeedsWholeColumns from error
                styles.add((table.decimal, table.has_percentages))
                if len(styles) > 1:
                    raise NeedsWholeColumns
                hits = own if hits is None else hits + own
                notes |= dict.fromkeys(table.notes)
                yield table, probability, decisions
        drift = hits and drift_note(self.rule, hits)
        self.notes = [*notes, *([drift] if drift else [])]

    def all_at_once(self) -> Generator[Decided]:
        """In two passes. The first holds the columns that the rule reads."""
        names = [self.columns.score, *self.columns.groups, self.columns.id]
        whole = self.source.whole([name for name in names if name is not None])
        scores, groups = self._inputs(whole)
        ids = None if self.columns.id is None else id_column(whole, self.columns.id)
        seed = self.seed
        if ids is None and seed is None:
            seed = int(self.source.checksum()[:15], 16)  # the same file, the same lots
        decisions = self.rule.predict(scores, groups, seed, ids=ids)
        _, codes, sides = place_rows(self.rule, scores, groups)
        probability, start = self.rule.policy.levels()[codes, sides], 0
        self.notes = whole.notes
        changed = InputError(f"{self.source.name} changed while it was read. Run this again.")
        with closing(self.source.in_parts()) as parts:
            for table in parts:
                rows = slice(start, start := start + len(table.row_numbers))
                if not np.array_equal(table.row_numbers, whole.row_numbers[rows]):
                    raise changed
                table.decimal = whole.decimal
                yield table, probability[rows], decisions[rows]
        if start != len(decisions):
            raise changed

    def _decide(self, table: Table) -> tuple[Floats, Ints, BlockHits]:
        values, codes, sides = place_rows(self.rule, *self._inputs(table))
        probability = self.rule.policy.levels()[codes, sides]
        decisions = (probability == 1).astype(int)
        if self.columns.id is not None:
            ids = id_texts(table, self.columns.id)
            if pc.any(pc.equal(ids, "")).as_py():
                read_ids(id_column(table, self.columns.id))
            by_lot = np.flatnonzero((probability > 0) & (probability < 1))
            people = np.asarray(ids.take(by_lot)).tolist()
            draws = draws_for_ids(people, self.seed or 0, self.rule.lottery.key)
            decisions[by_lot] = draws < probability[by_lot]
        return probability, decisions, BlockHits.of(self.rule.policy, values, codes, sides)

    def _inputs(self, table: Table) -> tuple[Column, list[Column]]:
        scores = number_column(table, self.columns.score)
        tuples = (each if isinstance(each, tuple) else (each,) for each in self.rule.groups)
        known = zip(self.columns.groups, zip(*tuples, strict=False), strict=False)
        return scores, [group_column(table, name, values) for name, values in known]
