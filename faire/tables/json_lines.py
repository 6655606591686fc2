"""JSON Lines: one object on each line, read as the text that its values are written in."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from faire.errors import InputError
from faire.tables.decoding import HEAD_BYTES, Text
from faire.tables.headers import Heading
from faire.tables.source import ROWS_AT_ONCE, Batch, Source, text_batch
from faire.tables.table import require_width

AS_TYPED = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
WORDS = {None: "", True: "true", False: "false"}
MEND = "Write one object on each line."


def is_json(text: Text) -> bool:
    """Under a remark too, so that the error can name it."""
    start = text.read_from().read(HEAD_BYTES)
    return bool(re.match(rb'\s*(\[\s*)?\{\s*"|((#|//|```).*\n)+\{\s*".*\}\r?(\n|$)', start))


def open_json_lines(text: Text, heading: Heading) -> Source:
    heading.require_in_file("JSON Lines")
    keys: dict[str, Any] = {}
    for _, row in _objects(text):
        keys |= row
        require_width(len(keys))
    header = list(keys)

    def batches(keep: list[int]) -> Iterator[Batch]:
        names = [header[position] for position in keep]
        rows = ((line, [row.get(name, "") for name in names]) for line, row in _objects(text))
        while some := list(islice(rows, ROWS_AT_ONCE)):
            yield text_batch(some)

    return Source(header, batches, [*text.notes])


def _objects(text: Text) -> Iterator[tuple[int, dict[str, str]]]:
    lines = chain.from_iterable(map(bytes.splitlines, text.read_from()))
    for number, raw in enumerate(lines, 1):
        if not (line := raw.decode().lstrip("\ufeff")).strip():
            continue
        try:
            row = _cells(line)
        except (ValueError, RecursionError):
            raise InputError(f"Row {number} is not a whole JSON object. {MEND}") from None
        yield number, row


def _cells(line: str) -> dict[str, str]:
    if not isinstance(row := AS_TYPED.decode(line), dict):
        raise ValueError(line)
    for name, value in row.items():
        if isinstance(value, list | dict):
            row[name] = json.dumps(json.loads(line)[name], ensure_ascii=False)
        elif not isinstance(value, str):
            row[name] = WORDS[value]
    if "\\u" in line:
        "".join([*row, *row.values()]).encode()  # an escape can stand for half a character
    return row
