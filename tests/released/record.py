"""Record a release's interface, for test_interface.py to hold every later one to.

    CHECKOUT/.venv/bin/python tests/released/record.py CHECKOUT

CHECKOUT holds the release, and that Python has it installed. The record goes into a folder beside
this file, named after the version. Only the parts that it lacks are written; never edit one. Before
a new release, add what is new in its manual to the lists below. A record carries its own inputs, so
older ones are not affected.
"""

import json
import shutil
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

HERE = Path(__file__).resolve().parent
sys.path[0] = str(HERE.parent)

import numpy as np  # noqa: E402

import maxplus  # noqa: E402

from released import observing, pages, values  # noqa: E402
from released.records import recorded  # noqa: E402

PICTURES = ["plot_diagram", "plot_trajectory", "save_diagram", "save_trajectory"]
CALLABLES = [name for name in maxplus.__all__ if name != "MaxplusError"]
CALLABLES += ["Model.load", "Model.save", *(f"pictures.{name}" for name in PICTURES)]

SMALL_CENSUS = "exhaustive=10, samples=20, largest=20, backend='numpy', workers=1"
SMALL_CENSUS_FLAGS = "--exhaustive 10 --samples 20 --largest 20 --backend numpy --workers 1"

# A call, and the attributes that the manual gives for its result.
RESULTS = {
    "maxplus.Model.load('mPCA5-17R-2')": "rule flux update density pattern diagram neighbors "
    "capacity parameters name source published_as save",
    "maxplus.Model.load('burgers', parameters={'L': 3, 'M': 2})": "capacity parameters[0] "
    "parameters[0][0] parameters[0][1]",
    "maxplus.verify('PCA3', diagram='rho1', pattern='11', samples=20)": "model flux checks notes "
    "density_conserved density_conservation density_conservation['binary'].status to_json "
    "rule.name rule.number rule.neighbors rule.flux checks['diagram'].status "
    "checks['diagram'].message checks['diagram'].witnesses[0][0]",
    "maxplus.generate('PCA3', 'c', output='one.c')": "source path language name notes to_json",
    "maxplus.simulate('PCA3', '110', 2, backend='numpy')": "states states[0][0] cells unit exact "
    "notes plot save_plot to_json",
    "maxplus.diagram('PCA3', exhaustive=8, fit=True, backend='numpy')": "points samples "
    "off_surface single_valued witnesses formula notes plot save_plot save_csv to_json",
    "maxplus.Model.load('EBCA2')": "grid",
    "maxplus.prove('burgers', certificate='real.json')": "latex certificate.text",
    "maxplus.check('real.json')": "status message diagram model",
    "maxplus.forms('burgers')": "flux height lagrange latex monotone monotonicity.status "
    "equality.status notes to_json",
    "maxplus.extend('PCA3', prove=True, workers=1)": "candidates[0].proof.status "
    "candidates[0].certificate.text",
    "maxplus.equal('a', 'b')": "status point message to_json",
    "maxplus.simplify('min(a, 2)')": "expression complete to_json",
    "maxplus.rules(4)": "rules groups independent independent[0].name independent[0].number "
    "independent[0].flux to_json",
    "maxplus.rule('PCA5-17R', length=3)": "name number flux conserved relatives['R'].name to_json",
    "maxplus.tables('fluxes', ['PCA3'], output='one.tex')": "source kind path to_json",
    "maxplus.prove('PCA3', certificate='proof.json')": "status message witnesses outline "
    "certificate.save to_json",
    "maxplus.check('proof.json')": "status rule pattern diagram to_json",
    "maxplus.fit([(0, 0), ('1/4', '1/4'), ('1/2', '1/2'), (1, 1)])": "formula exact tolerance "
    "rows points columns message notes to_json",
    f"maxplus.census('PCA3', {SMALL_CENSUS})": "groups counts settings resumed files to_json "
    "groups[0].name groups[0].kind groups[0].pattern groups[0].formula groups[0].status "
    "groups[0].model groups[0].message groups[0].witnesses",
    "maxplus.extend('PCA3', diagram='rho1', workers=1)": "candidates extent refutation to_json "
    "candidates[0].model candidates[0].status candidates[0].checks candidates[0].caveats "
    "candidates[0].relative",
}

# Each command, with each exit status that comes quickly. They run in order, in one folder.
LINES = [
    "verify --flux 'min(a, 1 - b)' --neighbors 3 --density 'min(a, b)' --pattern 11 --diagram rho1",
    "verify --flux '2*min(M, b, L - c)' --capacity L -p L -p M",
    "verify PCA3 --samples 20",
    "verify --flux 'min(a,'",
    "generate PCA3 --language numpy",
    "generate PCA3 --name three -o three.c",
    "simulate PCA3 --state 1100 --steps 2 --backend numpy",
    "simulate PCA3 --state 1x0",
    "diagram PCA3 --exhaustive 8 --fit --csv three.csv --backend numpy",
    "diagram PCA3 --diagram rho1 --exhaustive 4 --backend numpy",
    "diagram PCA5-17R --diagram none --pattern none --exhaustive 8 --backend numpy",
    "fit three.csv",
    "fit missing.csv",
    "prove PCA3 --certificate three.json",
    "prove PCA3 --diagram rho1",
    "prove PCA5-17R --seconds 0.000001",
    "check three.json",
    "check three.csv",
    "extend PCA3 --count 1 --samples 20 --workers 1 --seconds 600 --save three.toml",
    "extend PCA3 --diagram rho1 --workers 1",
    "extend PCA3 --longest 1 --workers 1 --seconds 0.000001",
    f"census PCA3 {SMALL_CENSUS_FLAGS}",
    "rule PCA5-17R --length 3",
    "rule PCA5-999",
    "rules --neighbors 4",
    "models",
    "tables rules --neighbors 4",
    "tables diagrams PCA3 --standalone -o three.tex",
    "equal 'min(a, b)' 'min(b, a)'",
    "equal a b",
    "simplify 'min(a, 2)'",
    "reproduce -o paper --samples 0",
    "verify mPCA5-93-1 --prove --samples 20",
    "verify EBCA2 --samples 20",
    "prove burgers --certificate real.json --latex real.tex --standalone",
    "check real.json --smtlib real.smt2",
    "prove burgers -p L=2 -p M=1 --grid 1 --certificate grid.json",
    "check grid.json",
    "prove --flux 'min(b, L - c)' --capacity L -p L --diagram rho1",
    "extend PCA3 --prove --count 1 --samples 20 --workers 1 --seconds 600",
    "forms burgers --latex forms.tex",
    "forms mPCA5-93-1",
    "simulate mPCA5-93-1 --state '0.1 0.7 1/3 0 1' --steps 3 --backend numpy",
    "simulate PCA3 --random 8 --rho1 1 --steps 1 --backend numpy",
    "fit three.csv --rho1 rho1 --rho2 none --flow Q",
    "tables equations PCA3",
]
# It takes long, so tests/paper/test_reproduction.py holds a part of the paper to these keys.
REPRODUCE = "reproduce -o paper --samples 20 --seconds 0.001 --workers 1"

BRIEFLY = "transient=20, average=7, backend='numpy'"
SEEDED = [
    *(
        f"maxplus.diagram({model}, diagram='none', sampler='{sampler}', {rings}, {BRIEFLY})"
        for sampler in ("paper", "spread")
        for model, rings in [
            ("'PCA5-17R'", "samples=300"),
            ("'PCA5-57'", "samples=3000, sizes=(6, 7), seed=1"),
            ("'mPCA5-93-1'", "samples=300"),
            ("'mPCA5-17R-2'", "samples=200, sizes=(3, 9), denominator=200, seed=2**40"),
            ("'burgers', parameters={'L': 3, 'M': '3/2'}", "samples=200, sizes=(4, 9), seed=7"),
        ]
    ),
    "maxplus.diagram('mPCA5-93-1', samples=50, sizes=(5, 7), seed=3)",
    "maxplus.diagram('mPCA5-93-1', samples=50, sizes=(5, 7), seed=3, cycles=True)",
]

MODELS = {
    "family.toml": {
        "name": 'Ōta\'s "road" \\ 1',
        "flux": "min(M, b, L - c)",
        "capacity": "L",
        "parameters": {"L": 3, "M": "3/2"},
        "diagram": "min(M, rho1, L - rho1)",
        "source": "a test",
    },
    "update.toml": {"update": "b + min(a, 1 - b) - min(b, 1 - c)", "neighbors": 3, "rule": "PCA3"},
    "extension.toml": {
        "flux": "min(a + d, b, 1 - c)",
        "density": "max(0, b - a - d)",
        "pattern": "01*0",
        "diagram": "rho1 = rho2 or Q = 1 - rho1/2",
        "published_as": "PCA5-93",
    },
    "grid.toml": {
        "flux": "min(b, L - c)",
        "capacity": "L",
        "grid": "1/2",
        "parameters": {"L": "3/2"},
        "diagram": "min(rho1, L - rho1)",
    },
}


def stored_files(folder):
    """Have the release store each kind of file, and note what it reads from each."""
    folder.mkdir()
    for name, keys in MODELS.items():
        maxplus.Model(**keys).save(name)
    census = f"census PCA3 PCA5-17R PCA5-22 {SMALL_CENSUS_FLAGS} -o census --prove"
    for line in (
        "prove PCA5-17R --certificate certificate.json",
        "prove mPCA5-93-1 --certificate real.json",
        "prove family.toml --certificate family.json",
        "prove grid.toml --certificate grid.json",
        "prove burgers -p L=2 -p M=1 --grid 1 --certificate levels.json",
        "diagram mPCA5-93-1 --samples 60 --sizes 3:8 --sampler spread --cycles --csv points.csv",
        census,
    ):
        assert observing.program(line)[0] == 0
    with_a_model = ["real.json", "family.json", "grid.json", "levels.json"]
    for name in [*MODELS, "certificate.json", *with_a_model, "points.csv"]:
        shutil.copy(name, folder)
    results = shutil.ignore_patterns("census.*", "plots.pdf")  # which no command reads
    shutil.copytree("census", folder / "census", ignore=results)
    facts = {
        "check certificate.json": ["status", "rule", "pattern", "diagram"],
        **{f"check {name}": ["status", "neighbors", "model", "diagram"] for name in with_a_model},
        "fit points.csv": ["formula", "exact", "rows", "points"],
        census: ["groups", "resumed", "settings"],
    }
    answers = {line: json.loads(observing.program(f"{line} --json")[1]) for line in facts}
    read = {line: {key: answers[line][key] for key in keys} for line, keys in facts.items()}
    return {"models": MODELS, "read": read}


def examples(checkout):
    found = {}
    for page, stated in pages.steps_by_page(checkout).items():
        steps = [(language, text) for language, text, _ in stated]
        with TemporaryDirectory() as empty, chdir(empty):
            statuses = observing.example_statuses(steps)
        found[page] = [[*step, status] for step, status in zip(steps, statuses, strict=True)]
    return found


def write(path, entries):
    """JSON, with a line for each entry."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def statuses_and_keys():
    answers = {line: observing.answer(line) for line in LINES}
    return {line: {"status": x["status"], "keys": x["keys"]} for line, x in answers.items()}


def held_values(folder):
    """Of the lines in this release's own record. An undecided answer may yet be decided."""
    answers = {line: observing.answer(line) for line in recorded(folder, "answers")}
    return {line: values.held(x["json"]) for line, x in answers.items() if x["status"] != 3}


def record(checkout):
    folder = HERE / maxplus.__version__
    folder.mkdir(exist_ok=True)
    parts = {
        "signatures": lambda: {name: observing.public_signature(name) for name in CALLABLES},
        "flags": lambda: {name: observing.flags(name) for name in ["", *observing.commands()]},
        "results": lambda: {
            call: observing.attributes(observing.evaluated(call), paths.split())
            for call, paths in RESULTS.items()
        },
        "answers": statuses_and_keys,
        "values": lambda: held_values(folder),
        "reproduce": lambda: observing.answer(REPRODUCE)["keys"],
        "points": lambda: {call: observing.points(call) for call in SEEDED},
        "numpy": lambda: {"version": np.__version__, "streams": observing.numpy_streams()},
        "stored": lambda: stored_files(folder / "stored"),
        "examples": lambda: examples(checkout),
    }
    for name, observe in parts.items():
        if not (folder / f"{name}.json").exists():
            with TemporaryDirectory() as empty, chdir(empty):
                write(folder / f"{name}.json", observe())


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
