"""Wheels that carry data files. One is only ever read as an archive, never installed."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

PIP_OPTIONS = ("--no-deps", "--only-binary=:all:", "--ignore-requires-python", "--no-input")
UV_INDEX_VARIABLES = ("UV_DEFAULT_INDEX", "UV_INDEX_URL")


@dataclass(frozen=True)
class Wheel:
    requirement: str
    folder: str

    def member(self, path: str) -> str:
        return f"{self.folder}/{path}"

    def download(self, scratch: Path) -> Path:
        """Through pip, so that the user's own index, proxy and certificates apply."""
        pip = next((pip for pip in _pips(scratch) if _succeeds([*pip, "--version"])), None)
        if pip is None:
            raise OSError("found neither pip, ensurepip nor uv to download with")
        command = [*pip, "download", *PIP_OPTIONS, "--dest", str(scratch), self.requirement]
        if not _succeeds(command):
            raise OSError(f"pip could not download {self.requirement}")
        return next(scratch.glob("*.whl"))


def _pips(scratch: Path) -> Iterator[list[str]]:
    """Ways to call pip, the nearest first. Environments that uv makes have none of their own."""
    yield [sys.executable, "-m", "pip"]
    yield from ([path] for name in ("pip", "pip3") if (path := shutil.which(name)))
    if _succeeds([sys.executable, "-m", "venv", str(scratch / "env")]):
        yield [str(scratch / "env" / ("Scripts" if os.name == "nt" else "bin") / "pip")]
    if uv := shutil.which("uv"):
        yield [uv, "tool", "run", "pip"]


def _succeeds(command: list[str]) -> bool:
    index = next(filter(None, map(os.environ.get, UV_INDEX_VARIABLES)), None)
    environment = ({"PIP_INDEX_URL": index} if index else {}) | dict(os.environ)
    try:
        done = subprocess.run(command, capture_output=True, timeout=600, env=environment)
    except OSError:  # a script whose Python is gone
        return False
    return done.returncode == 0
