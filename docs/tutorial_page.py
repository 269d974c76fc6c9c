"""A hook for MkDocs: make a page of the tutorial notebook, with the outputs that it has stored."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from textwrap import indent
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_NOTEBOOK, _PAGE = "tutorial.ipynb", "tutorial.md"


def _blocks(cell: dict[str, Any]) -> Iterator[str]:
    source = "".join(cell["source"])
    yield source if cell["cell_type"] == "markdown" else f"```python\n{source}\n```"
    for output in cell.get("outputs", []):
        data = {kind: "".join(lines) for kind, lines in output["data"].items()}
        if picture := data.get("image/png"):
            yield f"![The picture that this cell draws](data:image/png;base64,{picture.strip()})"
        else:
            # Python-Markdown nests a list by four spaces, and a notebook by two.
            text = re.sub(r"(?m)^( +)- ", r"\1\1- ", data["text/markdown"])
            yield indent(text, "> ", lambda _: True)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    title, *cells = json.loads(Path(__file__).with_name(_NOTEBOOK).read_text("utf-8"))["cells"]
    download = f"[Download this page as a notebook]({_NOTEBOOK})."
    blocks = [*_blocks(title), download, *(block for cell in cells for block in _blocks(cell))]
    files.append(File.generated(config, _PAGE, content="\n\n".join(blocks)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    is_tutorial = page.file.src_uri == _PAGE
    return markdown if is_tutorial else markdown.replace(f"]({_NOTEBOOK})", f"]({_PAGE})")
