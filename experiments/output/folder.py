"""The result folder's manifest, its lock, and the keeping of earlier results."""

import json
import logging
import platform
import secrets
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from filelock import FileLock, Timeout

from experiments.errors import SetupError
from faire.atomic import write_text

log = logging.getLogger(__name__)
FORMAT, VERSION = "fairee-results", 1
PACKAGES = (
    *("fairee", "numpy", "scipy", "pandas", "scikit-learn", "aif360", "fairlearn", "torch"),
    *("hydra-core", "joblib", "matplotlib"),
)
OUTPUTS = (
    "results.csv",
    "summary.csv",
    "table.md",
    "table.tex",
    "figures",
    "report",
    "report.html",
)


def prepare(out: Path) -> None:
    """Make the folder, and refuse now what would otherwise fail after the work."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=out).close()
    except OSError as error:
        raise SetupError(f"Cannot write to {out}: {error.strerror}. Choose another out.") from None
    if (out / "manifest.json").exists():
        _earlier_manifest(out)


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """A second run on a folder waits, and then reuses what the first has finished."""
    lock = FileLock(out / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        log.info("Another run is using %s. Waiting for it.", out)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def make_manifest(description: dict[str, Any], arguments: list[str], config: Any) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": VERSION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "arguments": arguments,
        "commit": _commit(),
        "python": platform.python_version(),
        "packages": {name: version for name in PACKAGES if (version := _version(name))},
        "config": config,
        **description,
    }


def write_manifest(out: Path, manifest: dict[str, Any]) -> None:
    write_text(out / "manifest.json", json.dumps(manifest, indent=1, ensure_ascii=False) + "\n")


def read_manifest(out: Path) -> dict[str, Any]:
    manifest = _earlier_manifest(out)
    if manifest is None:
        raise SetupError(f"{out} has no readable manifest.json. Name a result folder.")
    return manifest


def set_aside_earlier(out: Path, manifest: dict[str, Any]) -> None:
    """Move the outputs of another config, data or code to `earlier/`, unless all are included."""
    present = [out / name for name in (*OUTPUTS, "manifest.json") if (out / name).exists()]
    earlier, columns = _earlier_manifest(out), manifest["columns"]
    if not present or (
        earlier is not None
        and all(
            key in columns and entry["reps"] <= columns[key]["reps"]
            for key, entry in earlier["columns"].items()
        )
    ):
        return
    stamp = datetime.now(UTC).strftime("%Y%m%d-%H%M%S")
    archive = out / "earlier" / f"{stamp}-{secrets.token_hex(2)}"
    archive.mkdir(parents=True)
    for path in present:
        shutil.move(path, archive)
    log.info("The folder held other results. They are now in %s", archive)


def _earlier_manifest(out: Path) -> dict[str, Any] | None:
    try:
        manifest = json.loads((out / "manifest.json").read_bytes())
    except (OSError, ValueError):
        return None
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        return None
    if manifest.get("version") != VERSION:
        raise SetupError(f"{out} was written by a newer release. Upgrade, or choose another out.")
    return manifest if isinstance(manifest.get("columns"), dict) else None


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _commit() -> str | None:
    root = Path(__file__).resolve().parents[2]
    if not (root / ".git").exists() or not shutil.which("git"):
        return None
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True, check=False)
    return done.stdout.strip() or None
