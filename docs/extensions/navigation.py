"""Adds the links that only the site has.

Its sidebar is made from the README's table of pages, so that there is one list to keep.
"""

import re
import shutil
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx

# These exist only in the site. Each stands after the page that it is listed under.
_GENERATED = {
    "docs/reference.md": "docs/generated/api",
    "docs/choosing.md": "docs/generated/gallery",
}


def _add_sidebar(app: Sphinx, name: str, source: list[str]) -> None:
    if name != app.config.root_doc:
        return
    sections: dict[str, list[str]] = {}
    caption = ""
    for row in source[0].partition("## Documentation")[2].splitlines():
        if heading := re.match(r"\| \*\*(.+?)\*\*", row):
            caption = heading[1]
        for page in re.findall(r"\]\(([\w/-]+\.md)\)", row):
            sections.setdefault(caption, []).append(page)
            sections[caption] += [_GENERATED[page]] if page in _GENERATED else []
    for caption, pages in sections.items():
        source[0] += "\n".join(
            ["\n```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"]
        )


def _link_public_names(app: Sphinx, name: str, source: list[str]) -> None:
    """Link each name in the tables of functions and classes to its generated page."""
    if name != "docs/reference":
        return
    tables, heading, rest = source[0].partition("## Members of the classes")
    rows = tables.splitlines(keepends=True)
    for number, row in enumerate(rows):
        if cells := re.fullmatch(r"(\|.+?\|)(.+\n)", row):
            # The first cell names a module as code, or else a topic of the package itself.
            module = re.search(r"`(.+?)`", cells[1])
            prefix = f"fastarchive.{module[1]}" if module else "fastarchive"
            rows[number] = cells[1] + re.sub(r"`(\w+)`", rf"{{py:obj}}`~{prefix}.\1`", cells[2])
    source[0] = "".join(rows) + heading + rest


def _link_pictures(app: Sphinx, page: nodes.document) -> None:
    """Give each picture a width, since Sphinx then links it to its full size."""
    for picture in page.findall(nodes.image):
        picture.setdefault("width", "100%")


def _add_index(app: Sphinx, error: Exception | None) -> None:
    front_page = Path(app.outdir, f"{app.config.root_doc}.html")
    if error is None and front_page.exists():
        shutil.copy(front_page, front_page.with_name("index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_sidebar)
    app.connect("source-read", _link_public_names)
    app.connect("doctree-read", _link_pictures)
    app.connect("build-finished", _add_index)
