"""Seeded states and tables as people and programs write them, each with its true value.

Run this file with a release installed to record which of them that release reads rightly.
Only `Random.random` is called, since Python promises to keep its stream.
"""

import hashlib
import json
import random
import tempfile
from fractions import Fraction as F
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import maxplus

RECORD = Path(__file__).with_name("written_data.json")
COUNT = 600


class Chance:
    def __init__(self, seed):
        self.random = random.Random(seed).random

    def below(self, bound):
        return int(self.random() * bound)

    def pick(self, *options):
        return options[self.below(len(options))]

    def shuffled(self, items):
        return sorted(items, key=lambda _: self.random())


def spelled(value, style):
    """A multiple of 1/1000, written exactly."""
    forms = {"plain": "{:g}", "float": "{}", "fixed": "{:.3f}", "power": "{:.6e}"}
    return str(value) if style == "ratio" else forms[style].format(float(value))


@cache
def state_case(seed):
    """The text, the capacity and the ring."""
    chance = Chance(seed)
    capacity, unit = chance.pick(1, 1, 1, 3, 12), chance.pick(1, 1, 4, 10, 1000)
    size = chance.pick(1, 2, 3, 4, 6, 12, 25, 100)
    ring = tuple(F(chance.below(capacity * unit + 1), unit) for _ in range(size))
    style = chance.pick("plain", "plain", "float", "fixed", "power", "ratio")
    words = [spelled(cell, style) for cell in ring]
    gap = chance.pick(" ", " ", "   ", ",", ", ", ";", "; ", "\t", "\t\t")
    if unit == 1 and capacity < 10 and chance.below(3) == 0:
        words, gap = [str(cell) for cell in ring], ""
    shape = chance.pick(row, row, column, wrapped, wrapped, run, program)
    text = shape(chance, ring, words, gap)
    has_room_for_commas = shape is column or (shape is not program and gap[:1] in (";", "\t"))
    if has_room_for_commas and "," not in text and size > 2 and chance.below(3) == 0:
        text = text.replace(".", ",")
    comment = chance.pick("", "", "", "# start\n", "% rule 184\n", "# u\n\n")
    return comment + text + chance.pick("", "\n", "\n\n"), capacity, ring


def row(chance, ring, words, gap):
    quoted = chance.pick("{}", "{}", "{}", '"{}"') if gap else "{}"
    return gap.join(map(quoted.format, words)) + chance.pick("", "", "", gap)


def column(chance, ring, words, gap):
    return chance.pick("\n", "\n", "\n\n", ",\n", "\n  ").join(words)


def wrapped(chance, ring, words, gap):
    width = chance.pick(3, 4, 5, 10, 20)
    starts = range(0, len(ring), width)
    if len(ring) % width == 0 and len({sum(ring[x : x + width]) for x in starts}) == 1:
        return gap.join(words)  # wrapped, it would be the text of a run
    line_end = chance.pick("\n", "\n", "\n\n", gap.strip() + "\n")
    return line_end.join(gap.join(words[x : x + width]) for x in starts)


def run(chance, ring, words, gap):
    earlier = chance.pick(1, 2, 6) if len(ring) > 1 else 0
    rows = [*(chance.shuffled(words) for _ in range(earlier)), words]
    return chance.pick("\n", "\n", "\n\n").join(map(gap.join, rows))


def program(chance, ring, words, gap):
    frame = chance.pick("[%s]", "[%s]", "(%s)", "{%s}", "u = [%s];", "array([%s])", "[[%s]]")
    gap = chance.pick(", ", ",", " ", "; ", ",\n", "\n")
    lines = [gap.join(words[x : x + 10]) for x in range(0, len(words), 10)]
    return frame % chance.pick(gap, gap.strip() + "\n ").join(lines)


TITLES = {
    "rho1": [
        *("rho", "rho", "rho1", "ρ₁", "density", "Density (1/cell)", "mean density", "k"),
        *("rho_1 [cars per cell]", r"$\rho$", "rho_exact", "密度"),
    ],
    "rho2": ["rho2", "rho_011", "second density", r"$\rho_{1*0}$"],
    "Q": [
        *("Q", "Q", "q", "q", "flow", "mean flow", "flow (1/step)", "Average flux", "current"),
        *("flow rate [veh/h]", "J", "Q_exact", "J_mean"),
    ],
}
OTHER_TITLES = [
    *("error", "v", "K", "seed", "mean speed", "standard error", "time (s)", "ring size"),
    *("flow error", "density variance", "Q (std)", "max flow", "mean", "number of cars", "queue"),
]
CAPTIONS = [
    *("", "", "", "", "# ring of 100 cells\n", "Flow density diagram\n\n", "% Q against rho\n"),
    *("# rule 184\n# 2024-02-05\n", "Ring road,\n,\n", "# flow vs density\n", "100 200\n"),
]


@cache
def table_case(seed):
    """The text, and its points (ρ₁, ρ₂, Q)."""
    chance = Chance(seed)
    keys = chance.pick(["rho1", "Q"], ["rho1", "Q"], ["rho1", "rho2", "Q"])
    columns = [(key, chance.pick(*TITLES[key])) for key in keys]
    heading = chance.pick(bare, legend, header, header, header, header, header)
    if heading is not bare:
        others = chance.shuffled(OTHER_TITLES)[: chance.pick(0, 0, 1, 2, 3)]
        counters = chance.pick([], [], [], ["n"], ["i", "j"], ["j"])
        columns = [(x, x) for x in counters] + chance.shuffled(columns + [(x, x) for x in others])
    least, span = chance.pick((1, 999), (1, 999), (1, 999), (1001, 999), (1, 3000))
    rows = [
        {key: F(n) if key in ("n", "i", "j") else F(least + chance.below(span), 1000)
         for key, _ in columns}
        for n in range(1, chance.pick(3, 5, 7))
    ]  # fmt: skip
    gap = chance.pick(",", ",", ", ", ";", "\t", "\t", " ", "   ", " | ", " & ")
    style = chance.pick("plain", "plain", "float", "fixed", "power", "ratio")
    point = "." if "," in gap else chance.pick(".", ".", ",")
    lines = [gap.join(spelled(x, style).replace(".", point) for x in row.values()) for row in rows]
    text = "\n".join(heading(chance, [title for _, title in columns], lines, gap))
    if chance.below(8) == 0:
        text = text.replace("\n", chance.pick("\n\n", gap.strip() + "\n", "\n# ok\n"))
    caption = chance.pick(*CAPTIONS[: None if heading is header else -1])
    return caption + text + "\n", [(row["rho1"], row.get("rho2", 0), row["Q"]) for row in rows]


def bare(chance, titles, lines, gap):
    frames = ["[%s]", "{%s},", "(%s)"] if gap.strip() in ("", ",") else []
    frame = chance.pick("%s", "%s", "%s", "%s  # ok", *frames)
    return [frame % line for line in lines]


def legend(chance, titles, lines, gap):
    frame = chance.pick("# Column {}: {}", "% col {} = {}", "# {}. {}")
    return [*(frame.format(*entry) for entry in enumerate(titles, 1)), *lines]


def header(chance, titles, lines, gap):
    mark = chance.pick("", "", "", "# ", "#", "% ", "# columns: ")
    frame = chance.pick("{1}", "{1}", "{1}", '"{1}"', "{0}:{1}" if gap == " " else "{1}")
    titles = [frame.format(*entry) for entry in enumerate(titles, 1)]
    parting = chance.pick(gap, gap, gap, " ")
    # Over untitled row names, bare words that only spaces part have no one true reading.
    is_clear = parting.strip(" ") or frame != "{1}" or " " not in "".join(titles)
    if is_clear and not mark and (name := chance.pick("", "", "", "{}", '"{}"', "run{}")):
        lines = [name.format(n) + gap + line for n, line in enumerate(lines, 1)]
        titles = [*chance.pick([], [""]), *titles]
    head = [mark + parting.join(titles)]
    if chance.below(10) == 0:
        head.append(gap.join(["(1/cell)"] * len(titles)))
    return [*head, *lines, *chance.pick([], [], [], head[:1])]


def digest(make):
    """Changes with the cases, after which every release must be recorded again."""
    return hashlib.sha256(repr([make(seed) for seed in range(COUNT)]).encode()).hexdigest()[:16]


def readers():
    """Today's or an installed release's functions for a state, and for a file of points."""
    if find_spec("maxplus.readers"):
        from maxplus.readers import columns, states, tables

        return lambda *x: states.read_ring(*x)[0], lambda x: tables.read_file(x, columns.Choice())
    from maxplus.dynamics import states
    from maxplus.fitting import reader

    if maxplus.__version__ == "0.1.0":
        return states.read_state, reader.read_rows
    return lambda *x: states.read_ring(*x)[0], lambda x: reader.read_file(x, reader.Choice())[0]


def outcome(kind, seed, folder):
    """`+` for a case that is read rightly, `-` if it is refused, and `!` if it is misread."""
    read_state, read_table = readers()
    text, *capacity, truth = CASES[kind](seed)
    path = Path(folder, "data.txt")
    path.write_text(text, encoding="utf-8")
    try:
        if kind == "states":
            found = tuple(read_state(path, F(*capacity)).ring(0))
        else:
            found = [tuple(number.value for number in row) for row in read_table(path).places]
    except maxplus.MaxplusError:
        return "-"
    return "+" if found == truth else "!"


CASES = {"states": state_case, "tables": table_case}

if __name__ == "__main__":
    record = json.loads(RECORD.read_text(encoding="utf-8")) if RECORD.exists() else {}
    with tempfile.TemporaryDirectory() as folder:
        record[maxplus.__version__] = {
            kind: {
                "digest": digest(make),
                "outcomes": "".join(outcome(kind, seed, folder) for seed in range(COUNT)),
            }
            for kind, make in CASES.items()
        }
    RECORD.write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8", newline="\n")
