"""Mutation testing of the kernel: scripts/mutate

Each mutant that the kernel's tests let live must be listed, with the reason why it is equivalent.
"""

import subprocess
import sys
import tomllib
from collections import Counter
from difflib import SequenceMatcher
from pathlib import Path

LISTED = Path(__file__).with_name("equivalent_mutants.toml")
DEAD = ("killed", "timeout", "segfault")
WORDS_AROUND = 2


def mutmut(*arguments: str) -> str:
    return subprocess.check_output([sys.executable, "-m", "mutmut", *arguments], text=True)


def change_of(mutant: str) -> str:
    """Its function and the words around its change, which outlast a change of its number."""
    lines = mutmut("show", mutant).splitlines()
    before, after = (
        [word for line in lines if line[:1] == sign != line[1:2] for word in line[1:].split()]
        for sign in "-+"
    )
    changes, *_ = SequenceMatcher(None, before, after).get_grouped_opcodes(WORDS_AROUND)
    old, new = before[changes[0][1] : changes[-1][2]], after[changes[0][3] : changes[-1][4]]
    function = mutant.partition("__mutmut")[0].rpartition(".x")[2].strip("_ǁ").replace("ǁ", ".")
    return f"{function}: {' '.join(old)} → {' '.join(new)}"


def main() -> int:
    lines = mutmut("results", "--all", "true").splitlines()
    verdicts = dict(line.strip().split(": ") for line in lines if "__mutmut" in line)
    print(", ".join(f"{count} {verdict}" for verdict, count in Counter(verdicts.values()).items()))
    if "not checked" in verdicts.values():
        print("The run is unfinished. Run scripts/mutate again.")
        return 1
    alive = {change_of(name) for name, verdict in verdicts.items() if verdict not in DEAD}
    entries = tomllib.loads(LISTED.read_text("utf-8"))["equivalent"]
    listed = {change for entry in entries for change in entry["changes"]}
    for change in sorted(alive ^ listed):
        print("Alive, and not listed:" if change in alive else "Listed, but not alive:", change)
    return int(alive != listed or not verdicts)


if __name__ == "__main__":
    sys.exit(main())
