"""A MkDocs hook that lays the site out as the repository is, so that one link serves both."""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
LOCAL_LINK = re.compile(r"\]\((?!\w+:)([^)#]+)")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The theme's files, the README, the docs, and all that they link to."""
    found = Files(file for file in files if file.src_dir != config.docs_dir)
    pending = ["README.md", *(f"docs/{path.name}" for path in (ROOT / "docs").iterdir())]
    while pending:
        name = pending.pop()
        if name in found.src_uris or not (ROOT / name).is_file():  # the build reports a dead link
            continue
        found.append(File(name, str(ROOT), config.site_dir, config.use_directory_urls))
        if name.endswith(".md"):
            targets = LOCAL_LINK.findall((ROOT / name).read_text("utf-8"))
            pending += (posixpath.normpath(posixpath.join(name, "..", each)) for each in targets)
    return found
