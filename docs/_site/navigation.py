"""Build the site's navigation from the folders, so that the pages hold nothing but Markdown.

Pages come in the order in which index.md links to them. Any others follow by name.
"""

from pathlib import PurePosixPath
from posixpath import relpath

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

SECTIONS = {
    "docs/getting-started": "Getting started",
    "docs/how-to": "How-to guides",
    "docs/explanation": "Explanation",
    "docs/reference": "Reference",
    "config": "Reference",
    "data": "Reference",
    "results": "Reference",
    "docs": "The project",
    ".": "The project",
}


def add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    if name != app.config.root_doc:
        return
    index = source[0]

    def place_in_index(page: str) -> tuple[int, str]:
        # The last link counts, since the opening may mention a page before the lists do.
        place = index.rfind(f"({relpath(page, 'docs')}.md)")
        return (place if place >= 0 else len(index)), page

    pages = sorted(app.env.found_docs - {name}, key=place_in_index)
    for caption in dict.fromkeys(SECTIONS.values()):
        entries = [f"/{page}" for page in pages if _section(page) == caption]
        lines = ["```{toctree}", ":hidden:", f":caption: {caption}", "", *entries, "```"]
        source[0] += "\n" + "\n".join(lines) + "\n"


def _section(page: str) -> str | None:
    return SECTIONS.get(str(PurePosixPath(page).parent))


def always_read_index(app: Sphinx, env: BuildEnvironment, *changes: set[str]) -> list[str]:
    """A new page changes the navigation, though index.md stays as it was."""
    return [app.config.root_doc]


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
    app.connect("env-get-outdated", always_read_index)
