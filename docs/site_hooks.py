"""MkDocs hooks, by which the same Markdown serves the repository and the site.

The README is the home page, and a file outside docs/ joins the site when a page links to it.
"""

import posixpath
import re
from pathlib import Path, PurePosixPath
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")
FUNCTION = re.compile(r"<code>(?:so\.)?((?:pp|tl|get|pl)\.\w+)</code>(?!</a>)")
PICTURES = {".png", ".svg", ".jpg"}


def address(path: Path) -> str:
    """Return where a file or folder of the repository stands in the site."""
    name = path.relative_to(ROOT).as_posix()
    if name == "README.md":
        return "index.md"
    if name.startswith("docs/"):
        return name.removeprefix("docs/")
    return f"repository/{name}" + ("" if path.suffix in {".md", *PICTURES} else ".md")


def listing(path: Path) -> str:
    """Return a page that shows a source file, or those of a folder."""
    page = f"# `{path.relative_to(ROOT).as_posix()}`\n"
    for file in [path] if path.is_file() else sorted(filter(Path.is_file, path.iterdir())):
        page += f"\n## `{file.name}`\n\n````{file.suffix[1:]}\n{file.read_text('utf-8')}````\n"
    return page


def on_files(files: Files, config: MkDocsConfig) -> Files:
    waiting = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

    def relinked(page: Path) -> str:
        def link(match: re.Match[str]) -> str:
            target = (page.parent / match[0]).resolve()
            if not target.exists() or not target.is_relative_to(ROOT):
                raise PluginError(f"{page} links to {match[0]}, which is not in the repository.")
            if target not in waiting and not target.is_relative_to(ROOT / "docs"):
                waiting.append(target)
            return posixpath.relpath(address(target), posixpath.dirname(address(page)) or ".")

        return LINK.sub(link, page.read_text("utf-8"))

    for path in waiting:
        if old := files.get_file_from_path(address(path)):
            files.remove(old)
        if path.suffix in PICTURES:
            files.append(File.generated(config, address(path), abs_src_path=str(path)))
        else:
            text = relinked(path) if path.suffix == ".md" else listing(path)
            files.append(File.generated(config, address(path), content=text))

    named = repr(config.nav)
    rest = [file.src_uri for file in files.documentation_pages() if repr(file.src_uri) not in named]
    config.nav = expanded(config.nav, rest)
    return files


def expanded(entries: Any, rest: list[str]) -> Any:
    """Replace each pattern in the navigation by the pages among `rest` that match it."""
    if isinstance(entries, dict):
        return {title: expanded(below, rest) for title, below in entries.items()}
    if isinstance(entries, str):
        return entries
    found = []
    for entry in entries:
        if isinstance(entry, str) and "*" in entry:
            found += sorted(page for page in rest if PurePosixPath("/", page).match(f"/{entry}"))
        else:
            found.append(expanded(entry, rest))
    return found


def on_page_content(html: str, **_: Any) -> str:
    """Link each mention of a function, such as `tl.ssgl`, to its reference."""
    return FUNCTION.sub(r'<autoref identifier="ssgl_omics.\1" optional>\g<0></autoref>', html)
