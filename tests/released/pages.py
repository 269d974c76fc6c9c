"""The examples of a checkout's manual, as steps to run in order."""

import json
import shlex

from examples import blocks, pages


def steps_by_page(root):
    """For each page, its steps (language, text, the exit status that the page states)."""
    found = {page.name: list(_steps(page)) for page in pages(root)}
    for notebook in sorted((root / "docs").glob("*.ipynb")):
        cells = json.loads(notebook.read_text("utf-8"))["cells"]
        code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
        found[notebook.name] = [("python", text, 0) for text in code]
    return {name: steps for name, steps in found.items() if steps}


def _steps(page):
    for block in blocks(page):
        if block.is_run and block.language in ("console", "sh"):
            yield from (("console", shlex.join(x.arguments), x.status) for x in block.commands)
        elif block.is_run:
            yield block.language, block.text, 0
