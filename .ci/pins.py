"""Print pyproject.toml's requirements for users, each pinned to its lowest allowed version."""

import tomllib
from pathlib import Path

text = (Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8")
project = tomllib.loads(text)["project"]
extras = project["optional-dependencies"]
for requirement in [*project["dependencies"], *extras["dask"], *extras["compiler"]]:
    name, lowest = requirement.split(">=")  # fails if one states no lower bound
    print(f"{name}=={lowest}")
