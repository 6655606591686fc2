"""Adds the package `faire`: from the checkout's root, or from the copy in a source archive."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class AddPackage(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        copy = Path(self.root, "faire")
        package = copy if copy.is_dir() else Path(self.root).parents[1] / "faire"
        build_data["force_include"][str(package)] = "faire"
