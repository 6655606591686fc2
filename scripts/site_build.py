"""Builds the site with Zensical, checks its links, and serves it on this machine."""

import html
import os
import re
import shutil
import subprocess
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import unquote, urlsplit

ROOT = Path(__file__).parents[1]
FILES = "README.md CONTRIBUTING.md CITATION.cff LICENSE constraints.txt pyproject.toml run.py"
FOLDERS = "baselines benchmarks conf data docs experiments faire results scripts tests"
SHOWN_AS_TEXT = ".cff .csv .py .toml .txt .yaml"
ADDRESS = re.compile(r'<(\w+)\s[^>]*?\b(?:href|src)="([^"]*)"')
NAVIGATION_LINK = re.compile(r'<a href="(?:\./)?([^"]*)" class="md-nav__link')


def copy_sources(project: Path) -> None:
    """The site is laid out as the repository is, so that one link serves both.

    Zensical gets a copy, because it hangs on a folder of pages that also holds .venv.
    """
    pages = project / "pages"
    for name in FOLDERS.split():
        left_out = [".*", "__pycache__", *(["*.md"] if name == "tests" else [])]
        shutil.copytree(ROOT / name, pages / name, ignore=shutil.ignore_patterns(*left_out))
    for name in FILES.split():
        shutil.copy(ROOT / name, pages)
    shutil.copy(ROOT / "mkdocs.yml", project)


def broken_links(site: Path) -> Iterator[str]:
    """Zensical checks links to pages and pictures, but not the navigation or other files."""
    seen = set()  # the navigation is on every page
    # The page for a wrong address links from the server's root, since it is shown anywhere.
    for page in sorted(set(site.rglob("*.html")) - {site / "404.html"}):
        name = page.relative_to(site)
        for tag, address in ADDRESS.findall(page.read_text("utf-8")):
            url = urlsplit(html.unescape(address))
            if url.netloc and tag != "a":
                yield f"{name} loads {address} from the network. Keep a file in docs/ instead."
            elif url.path and not (url.netloc or url.scheme):
                target = (page.parent / unquote(url.path)).resolve()
                if target.is_dir():
                    target /= "index.html"
                if target in seen:
                    continue
                seen.add(target)
                if not (target.is_file() and target.is_relative_to(site.resolve())):
                    yield (
                        f"{name} links to {address}, which is not a file of the site. "
                        "Fix the link, or nav in mkdocs.yml."
                    )


def unlisted_pages(site: Path) -> Iterator[str]:
    listed = NAVIGATION_LINK.findall((site / "index.html").read_text("utf-8"))
    for page in sorted(site.glob("docs/*.html")):
        if f"docs/{page.name}" not in listed:
            yield f"docs/{page.stem}.md is missing from nav in mkdocs.yml."


def build(target: Path, quiet: bool) -> list[str]:
    """What is wrong with the site. If nothing is, it is copied to the target."""
    with TemporaryDirectory() as folder:
        copy_sources(Path(folder))
        done = subprocess.run(
            [sys.executable, "-m", "zensical", "build", "--strict"],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(ROOT)},  # for the extensions in scripts/
            capture_output=quiet,
            text=True,
            timeout=300,
        )
        if done.returncode:
            return [f"{done.stdout or ''}{done.stderr or ''}Zensical could not build the site."]
        site = Path(folder, "site")
        problems = [*dict.fromkeys([*broken_links(site), *unlisted_pages(site)])]
        if not problems:
            shutil.copytree(site, target, dirs_exist_ok=True)
        return problems


class Handler(SimpleHTTPRequestHandler):
    """Without a type, a browser downloads the sources and results that the pages link to."""

    extensions_map = dict.fromkeys(SHOWN_AS_TEXT.split(), "text/plain; charset=utf-8")


def serve(site: Path, port: int) -> None:
    handler = partial(Handler, directory=site)
    with ThreadingHTTPServer(("127.0.0.1", port), handler) as server, suppress(KeyboardInterrupt):
        print(f"The manual is at http://127.0.0.1:{port}. Press Ctrl-C to stop.", flush=True)
        server.serve_forever()


def main() -> int:
    parser = ArgumentParser(prog="scripts/docs", description=__doc__)
    parser.add_argument("command", nargs="?", choices=["serve", "build"], default="serve")
    parser.add_argument("-d", "--site-dir", type=Path, default=ROOT / "site", help="where to write")
    parser.add_argument("-p", "--port", type=int, default=8000, help="the port to serve on")
    parser.add_argument("-q", "--quiet", action="store_true", help="print only what is wrong")
    parser.add_argument("-c", "--clean", action="store_true", help="use no cache (always on)")
    parser.add_argument("-s", "--strict", action="store_true", help="fail on a warning (always on)")
    options = parser.parse_args()
    if problems := build(options.site_dir, options.quiet):
        print(*problems, sep="\n", file=sys.stderr)
        return 1
    if options.command == "serve":
        try:
            serve(options.site_dir, options.port)
        except OSError as error:
            parser.error(f"Port {options.port}: {error.strerror}. Choose another with --port.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
