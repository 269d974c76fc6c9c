"""What a user's program can see of maxplus, as plain data. Only public names are used.

`record.py` calls these functions on a release, and the tests call them on today's code.
"""

import csv
import hashlib
import inspect
import io
import json
import os
import re
import runpy
import shlex
import sys
from collections.abc import Mapping, Sequence
from contextlib import redirect_stderr, redirect_stdout
from fractions import Fraction
from itertools import takewhile
from pathlib import Path
from unittest.mock import patch

import numpy as np
import sympy

import maxplus
import maxplus.pictures

from examples import importing_from_here

_POINT_COLUMNS = ("K", "rho1", "rho2", "Q", "rho1_exact", "rho2_exact", "Q_exact")
_POINT_COLUMNS += ("transient", "average", "state")
_KINDS = {
    "truth": bool | np.bool_,
    "integer": int | np.integer,
    "float": float,
    "fraction": Fraction,
    "text": str,
    "path": os.PathLike,
    "formula": sympy.Basic,
    "array": np.ndarray,
    "mapping": Mapping,
    "sequence": Sequence,
}


def program(line):
    """The exit status and the output of `python -m maxplus LINE`, run in this process."""
    out = io.StringIO()
    with (
        patch.object(sys, "argv", ["maxplus", *shlex.split(line)]),
        redirect_stdout(out),
        redirect_stderr(io.StringIO()) as err,
    ):
        try:
            runpy.run_module("maxplus", run_name="__main__")
        except SystemExit as ending:
            status = ending.code
    sys.stderr.write(err.getvalue())
    return status, out.getvalue()


def evaluated(expression):
    return eval(expression, {"maxplus": maxplus})


def signature(function):
    """Such as ["model", "*", "seed=0", "**keys"]: names, order, kinds and defaults."""
    found = inspect.signature(function)
    bare = [one.replace(annotation=one.empty) for one in found.parameters.values()]
    if any(one.kind is one.KEYWORD_ONLY for one in bare):
        kinds = [one.kind for one in bare]
        if inspect.Parameter.VAR_POSITIONAL not in kinds:
            bare.insert(kinds.index(inspect.Parameter.KEYWORD_ONLY), "*")
    return [str(one) for one in bare]


def public_signature(name):
    function = evaluated(f"maxplus.{name}")
    return signature(function.__call__ if inspect.ismodule(function) else function)


def flags(command):
    """For each flag: its default if that is a number, else "value" or "switch"."""
    status, text = program(f"{command} --help")
    assert status == 0, f"there is no command {command}"
    found = {}
    for entry in re.split(r"\n  (?=-)", text.partition("\nOptions:")[2].split("\n\n")[0])[1:]:
        names, value = re.match(r"(-[\w-]+(?:, -[\w-]+)*)( \S)?", entry).groups()
        default = re.search(r"\[default:\s+([\d.]+)\]", entry)
        meaning = float(default[1]) if default else "value" if value else "switch"
        found |= dict.fromkeys(names.split(", "), meaning)
    return found


def commands():
    return re.findall(r"^  (\w+)", program("--help")[1].partition("\nCommands:")[2], re.M)


def kind(value):
    if value is None:
        return None
    return next((name for name, types in _KINDS.items() if isinstance(value, types)), "object")


def attributes(result, paths):
    """For each path, such as `rule.name`: the kind of its value, or a method's signature."""
    values = {path: eval(f"result.{path}", {"result": result}) for path in paths}
    return {path: signature(x) if inspect.isroutine(x) else kind(x) for path, x in values.items()}


def json_keys(value, path=""):
    """Every key at any depth, with the kind of its value: {"groups[].name": "text", ...}."""
    found = {}
    if isinstance(value, list):
        for item in value:
            found |= {key: x or found.get(key) for key, x in json_keys(item, f"{path}[]").items()}
    elif isinstance(value, dict):
        for key, item in value.items():
            inner = f"{path}.{key}" if path else key
            found |= {inner: kind(item), **json_keys(item, inner)}
    return found


def answer(line):
    status, out = program(f"{line} --json")
    printed = json.loads(out)
    return {"status": status, "keys": json_keys(printed), "json": printed}


def numpy_streams():
    """A digest of NumPy's own draws, by each method that a seeded run uses. maxplus has no part."""
    chance = np.random.default_rng([1, 2, 3])
    draws = [
        *(chance.multinomial(count, np.full(7, 1 / 7)) for count in (50, 3000)),
        chance.random((5, 40), np.float32),
        chance.random(40),
        chance.integers(1, 201, 40),
        chance.uniform(-1.5, 2.5, 40),
        *(chance.binomial(highest, 0.3, 40) for highest in (1, 1000)),
        chance.choice(np.arange(40), 7, replace=False),
    ]
    return hashlib.sha256(json.dumps([x.tolist() for x in draws]).encode()).hexdigest()[:24]


def points(expression):
    """A digest of every ring and its exact point, and the first row to read if they differ."""
    result = evaluated(expression)
    result.save_csv("points.csv")
    with open("points.csv", encoding="utf-8", newline="") as file:
        rows = [",".join(row[name] for name in _POINT_COLUMNS) for row in csv.DictReader(file)]
    everything = json.dumps([rows, np.asarray(result.points).tolist()])
    digest = hashlib.sha256(everything.encode()).hexdigest()[:24]
    return {"rows": len(rows), "first": rows[0], "digest": digest}


def example_statuses(steps):
    """Run one page's examples in the current folder, and give the exit status of each."""
    names, statuses = {}, []
    with importing_from_here():
        for language, text in steps:
            if language == "python":
                exec(text, names)
            elif language == "toml":
                Path("model.toml").write_text(text, encoding="utf-8")
                maxplus.Model.load("model.toml")
            statuses.append(program(text)[0] if language == "console" else 0)
    return statuses


def departures(recorded, today):
    """The recorded entries that today's lack or contradict. A recorded None allows any value."""
    return {
        key: {"released": value, "today": today.get(key, "missing")}
        for key, value in recorded.items()
        if key not in today or (value is not None and not _agrees(value, today[key]))
    }


def _agrees(released, today):
    if isinstance(released, list) and isinstance(today, list):
        return takes_the_same_calls(released, today)
    return released == today or (released == "value" and isinstance(today, float))


def takes_the_same_calls(released, today):
    """Whether today's signature is the released one, but for further optional parameters."""
    added = [parameter for parameter in today if parameter not in released]
    kept = [parameter for parameter in today if parameter in released]
    positional = list(takewhile(lambda parameter: not parameter.startswith("*"), released))
    return (
        kept == released
        and today[: len(positional)] == positional
        and all("=" in parameter or parameter.startswith("*") for parameter in added)
    )
