"""A hook for MkDocs: put the source files that the manual links to on the site, as plain text."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_DOCS = Path(__file__).parent
_LINK_OUTSIDE = re.compile(r"\]\(\.\./([^)#]+)\)")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = "".join(page.read_text("utf-8") for page in _DOCS.glob("*.md"))
    for path in sorted(set(_LINK_OUTSIDE.findall(pages))):
        text = (_DOCS.parent / path).read_text("utf-8")
        files.append(File.generated(config, f"source/{path}.txt", content=text))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    return _LINK_OUTSIDE.sub(r"](source/\1.txt)", markdown)


def on_page_content(page_html: str, **_: object) -> str:
    """A bar within a table's code is escaped for GitHub, and MkDocs would show the backslash."""
    return re.sub(r"<td>.*</td>", lambda cell: cell[0].replace(r"\|", "|"), page_html)
