"""The checker of certificates for real cells. It needs the standard library and z3, nothing else.

A certificate states a model and lists the steps of a proof of its diagram. The checker turns each
step into *queries*: sets of linear conditions on finitely many real numbers, which must have no
solution. docs/real-proofs.md proves that the theorem then holds, with one paragraph for each
`check_...` function here.

Throughout, u[t, j] is cell j at time t on some temporal cycle, q[t, j] is the flux into that cell,
and r[t, j] is the second density of the window that starts there. Indices are relative: what is
shown at (0, 0) from facts that hold everywhere, holds everywhere.

To run this file alone: python checker.py [SECONDS] < proof.json
The exit status is 0 if the theorem is proved, 3 if the certificate is rejected, 2 if it is no JSON.
"""

import ast
import json
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import accumulate
from time import monotonic
from typing import Any, NamedTuple

import z3

FORMAT, EXPLAINED_FORMAT = 2, 8
WORDS = ("title", "meaning")  # texts that EXPLAINED_FORMAT may have. They prove nothing

# Limits on the checker's time and memory. Passing one rejects the certificate.
MAX_TEXT, MAX_BRACKETS, MAX_DIGITS = 20_000, 200, 1_000  # a formula's length, depth and numbers
MAX_PARTS = 200_000  # in one query
MAX_QUERIES, MAX_SCRIPTS = 2_000, 50_000_000  # their number, and the characters in them all
MAX_TIME, MAX_SITE = 12, 100  # the largest offsets in u[t, j]
SECONDS = 60.0  # for the whole check, unless the caller sets another limit

LETTERS = "abcdefg"
MEAN_OF = {"u": "rho1", "r": "rho2", "q": "Q"}
NAME = r"[A-Za-z]\w*"
RESERVED = [*LETTERS, *MEAN_OF.values(), "min", "max"]
COMPARISONS: dict[type[ast.cmpop], str] = {
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Eq: "=",
    ast.NotEq: "distinct",
    ast.GtE: ">=",
    ast.Gt: ">",
}


class Rejected(Exception):
    """The certificate does not establish its claim. The claim may still be true."""


class Theorem(NamedTuple):
    """A step keeps cells in [0, capacity], and every cycle of such cells satisfies the diagram."""

    neighbors: int
    capacity: str
    parameters: dict[str, str | None]
    """Each one's value, or None for all values from 0 up."""
    flux: str
    update: str | None
    """If given, the theorem also says that this is the new cell under the flux."""
    density: str | None
    diagram: str


class Obligation(NamedTuple):
    """A query in SMT-LIB. It has no solution exactly when the claim holds."""

    claim: str
    script: str


Clock = Callable[[], float]
"""It gives the seconds that are left, and raises if there are none."""


def time_limit(seconds: float) -> Clock:
    end = monotonic() + seconds

    def seconds_left() -> float:
        require(monotonic() < end, f"the check is past its limit of {seconds:g} seconds")
        return end - monotonic()

    return seconds_left


def accept(certificate: Any, clock: Clock | None = None) -> Theorem:
    """The theorem that parsed JSON establishes, or `Rejected`."""
    clock = clock or time_limit(SECONDS)
    theorem, queries = obligations(certificate, clock)
    for claim, script in queries:
        solver = z3.SimpleSolver(ctx=z3.Context())
        solver.from_string(script)
        solver.set("timeout", int(min(1000 * clock() + 10, 2**31)))
        solver.set("ctrl_c", False)  # leave Ctrl-C to Python
        answer = solver.check()
        require(answer != z3.sat, f"it is false that {claim}")
        if answer != z3.unsat:
            clock()  # if time ran out, that is the reason to give
            raise Rejected(f"z3 did not decide whether {claim} ({solver.reason_unknown()})")
    return theorem


def obligations(certificate: Any, clock: Clock | None = None) -> tuple[Theorem, list[Obligation]]:
    """The theorem that a certificate states, and the queries that it rests on."""
    if type(certificate) is dict and certificate.get("format") == EXPLAINED_FORMAT:
        require_integer(certificate["format"], "the format", EXPLAINED_FORMAT, EXPLAINED_FORMAT)
        certificate = without_words(certificate) | {"format": FORMAT}
    require_keys(certificate, "the certificate", "format", "model", "definitions", "steps")
    require_integer(certificate["format"], "the format", FORMAT, FORMAT)
    try:
        theorem = read_theorem(certificate["model"])
        count = count_queries(certificate["steps"]) + (1 if theorem.update is None else 3)
        require(
            count <= MAX_QUERIES, f"its {count:,} queries are past the limit of {MAX_QUERIES:,}"
        )
        setting = Setting(theorem, clock or time_limit(SECONDS))
        known = check_definitions(Known(setting), certificate["definitions"])
        check_model(setting)
        check_case(known, certificate["steps"], "")
    except RecursionError:
        limit = f"Python's limit of {sys.getrecursionlimit():,} nested calls"
        raise Rejected(f"a formula or a case is nested too deeply for {limit}") from None
    return theorem, setting.obligations


# Reading the certificate


def require(condition: object, failure: str) -> None:
    if not condition:
        raise Rejected(failure)


def without_words(part: Any, depth: int = 0) -> Any:
    """A certificate, a definition or a step, less the texts that are only for its readers."""
    require(depth <= MAX_BRACKETS, f"a case is past the limit of {MAX_BRACKETS} nested cases")
    if type(part) is not dict:
        return part
    kept = {key: x for key, x in part.items() if key not in WORDS or type(x) is not str}
    for key in ("definitions", "steps", "case"):
        if type(kept.get(key)) is list:
            kept[key] = [without_words(inner, depth + 1) for inner in kept[key]]
    return kept


def require_keys(value: Any, name: str, *keys: str) -> None:
    has_keys = type(value) is dict and set(value) == set(keys)
    require(has_keys, f"{name} needs exactly the keys {', '.join(keys)}")


def require_integer(value: Any, name: str, low: int, high: int) -> None:
    in_range = type(value) is int and low <= value <= high
    require(in_range, f"{name} is not a whole number from {low} to {high}")


def matches(pattern: str, value: Any) -> bool:
    if type(value) is not str:
        return False
    require(len(value) <= MAX_TEXT, f"a text is past the limit of {MAX_TEXT:,} characters")
    return re.fullmatch(pattern, value, re.ASCII) is not None


def parse(text: Any) -> ast.expr:
    """A formula in Python's syntax, with nothing in it that a reader could take another way."""
    token = r"\b[0-9]+\b|\b[A-Za-z]\w*\b|[-+*/(),<>=!\[\] ]"
    require(matches(f"({token})+", text), "a formula is not a short text of names and signs")
    depth = max(accumulate((sign in "([") - (sign in ")]") for sign in text))
    require(depth <= MAX_BRACKETS, f"a formula is past the limit of {MAX_BRACKETS} nested brackets")
    digits = max(map(len, re.findall(r"\b[0-9]+", text)), default=0)
    require(digits <= MAX_DIGITS, f"a number is past the limit of {MAX_DIGITS:,} digits")
    try:
        return ast.parse(str(text), mode="eval").body
    except MemoryError:  # how Python's parser says that it went too deep
        raise RecursionError from None
    except (SyntaxError, ValueError):
        raise Rejected(f"the formula {text[:60]} is not understood") from None


def read_range(ends: Any, name: str, limit: int) -> range:
    require(type(ends) is list and len(ends) == 2, f"a fact's {name} are not a first and a last")
    for end in ends:
        require_integer(end, f"one of a fact's {name}", -limit, limit)
    return range(ends[0], ends[1] + 1)


def read_theorem(model: Any) -> Theorem:
    require_keys(model, "the model", *Theorem._fields)
    theorem = Theorem(**model)
    require_integer(theorem.neighbors, "neighbors", 3, len(LETTERS))
    require(type(theorem.parameters) is dict, "the parameters are not a table")
    for name, value in theorem.parameters.items():
        require(name not in RESERVED and matches(NAME, name), "a parameter has a reserved name")
        is_number = matches(r"[0-9]+(/[0-9]+)?", value)
        require(value is None or is_number, f"{name} is not a number from 0 up")
    is_positive = matches(r"[1-9][0-9]*(/[0-9]+)?", theorem.capacity)
    is_named = theorem.capacity in list(theorem.parameters)
    require(is_positive or is_named, "the capacity is neither a positive number nor a parameter")
    read_diagram(theorem.diagram)
    return theorem


def read_diagram(text: Any) -> ast.expr:
    """Relations with =, <= or >=, joined by `and` and `or`. As in Python, `and` binds tighter."""
    side = r"[^<>=!]+"
    is_spelled = matches(f"{side}( (=|<=|>=) {side})+", text)
    is_plain = is_spelled and not re.search(r"\b(not|if)\b", text)
    require(is_plain, "the diagram is not made of relations with =, <= and >=")
    return parse(text.replace(" = ", " == "))


@dataclass
class Setting:
    """What is fixed throughout a proof, and the queries that it has needed so far."""

    theorem: Theorem
    clock: Clock
    functions: dict[str, ast.expr] = field(default_factory=dict)
    """Local functions beside u, q and r, each by its value at (0, 0)."""
    extremes: dict[str, ast.expr] = field(default_factory=dict)
    """Constants of the cycle, each with the local formula whose largest or least value it is."""
    obligations: list[Obligation] = field(default_factory=list)
    characters: int = 0
    """In all the queries so far."""


@dataclass(frozen=True)
class Known:
    """What is known of the cycle at one step of the proof."""

    setting: Setting
    facts: tuple[ast.expr, ...] = ()
    """Conditions that hold at every time and site."""
    of_means: tuple[ast.expr, ...] = ()
    """Conditions that hold once each u[t, j], q[t, j], ... in them is replaced by its mean."""

    def and_everywhere(self, condition: ast.expr) -> "Known":
        return replace(self, facts=(*self.facts, condition))

    def and_on_average(self, condition: ast.expr) -> "Known":
        return replace(self, of_means=(*self.of_means, condition))


# Queries


class Reading(NamedTuple):
    """What the names in a formula stand for, as terms of SMT-LIB."""

    names: Mapping[str, str]
    local: Callable[[str, int, int], str] | None = None
    """The term for name[t, j]; None where a formula may hold no such thing."""
    averaged: bool = False
    """Whether those terms are means. The mean of a maximum is not the maximum of the means."""


class Query:
    """Conditions that hold on a cycle, to which `prove` adds the negation of a claim.

    Cells up to time -history are unknowns in range. Later ones follow from them by the flux.
    """

    def __init__(self, setting: Setting, history: int = 0) -> None:
        self.setting, self.theorem, self.history = setting, setting.theorem, history
        self.lines: list[str] = []
        self.symbols: dict[str, str] = {}
        self.parts = 0
        self.parameters: dict[str, str] = {}
        for name, value in self.theorem.parameters.items():
            symbol = self.parameters[name] = self.unknown(f"parameter {name}")
            if value is None:
                self.assume(f"(>= {symbol} 0.0)")
            else:
                self.assume(f"(= {symbol} {self.term(parse(value), Reading({}))})")
        self.capacity = self.term(parse(self.theorem.capacity), Reading(self.parameters))
        self.of_diagram = dict(self.parameters)
        for name, mean in MEAN_OF.items():
            if name != "r" or self.theorem.density is not None:
                self.of_diagram[mean] = self.unknown(f"mean of {name}")
        self.assume(self.in_range(self.of_diagram["rho1"]))
        extremes = {name: self.unknown(f"extreme {name}") for name in setting.extremes}
        self.constants = self.of_diagram | extremes

    def write(self, line: str) -> None:
        self.setting.clock()
        self.setting.characters += len(line)
        if self.setting.characters > MAX_SCRIPTS:
            raise Rejected(f"the queries are past the limit of {MAX_SCRIPTS:,} characters in all")
        self.lines.append(line)

    def unknown(self, name: str) -> str:
        if name not in self.symbols:
            self.symbols[name] = f"|{name}|"
            self.write(f"(declare-const |{name}| Real)")
        return self.symbols[name]

    def assume(self, condition: str) -> None:
        self.write(f"(assert {condition})")

    def prove(self, conclusion: str, claim: str) -> None:
        """Record that the conclusion must follow from all that is assumed."""
        script = "\n".join([*self.lines, f"(assert (not {conclusion}))"])
        self.setting.characters += len(conclusion)
        self.setting.obligations.append(Obligation(claim, script))

    def in_range(self, value: str) -> str:
        return f"(and (<= 0.0 {value}) (<= {value} {self.capacity}))"

    def at(self, time: int, site: int) -> Reading:
        """Read a formula with its indices counted from (time, site)."""
        return Reading(self.constants, lambda name, t, j: self.local(name, time + t, site + j))

    def on_average(self) -> Reading:
        """Read a formula with each local function replaced by its mean."""

        def mean(name: str, t: int, j: int) -> str:
            self.require_local(name)
            return self.unknown(f"mean of {name}")

        return Reading(self.constants, mean, averaged=True)

    def on_cells(self, formula: Any, time: int, first: int, width: int) -> str:
        """One of the model's formulas, with a, b, c, ... the cells from site `first` on."""
        tree = parse(formula)
        used = {part.id for part in ast.walk(tree) if isinstance(part, ast.Name)}
        names = dict(self.parameters)
        for offset, letter in enumerate(LETTERS[:width]):
            if letter in used:
                names[letter] = self.local("u", time, first + offset)
        return self.term(tree, Reading(names))

    def new_cell(self, time: int, site: int) -> str:
        """What a step makes of u[time, site]: it gains one flux and loses the next."""
        inflow, outflow = self.local("q", time, site), self.local("q", time, site + 1)
        return f"(- (+ {self.local('u', time, site)} {inflow}) {outflow})"

    def require_local(self, name: str) -> None:
        require(name in MEAN_OF or name in self.setting.functions, f"{name} is not defined")
        require(name != "r" or self.theorem.density is not None, "the model has no density")

    def local(self, name: str, time: int, site: int) -> str:
        """The unknown for name[time, site], tied to the cells that it is a function of."""
        self.require_local(name)
        key = f"{name}[{time},{site}]"
        if key in self.symbols:
            return self.symbols[key]
        symbol, neighbors = self.unknown(key), self.theorem.neighbors
        if name == "u":
            self.assume(self.in_range(symbol))
            if time <= -self.history:
                return symbol
            value = self.new_cell(time - 1, site)
        elif name == "q":
            value = self.on_cells(self.theorem.flux, time, site - neighbors // 2, neighbors - 1)
        elif name == "r":
            value = self.on_cells(self.theorem.density, time, site, len(LETTERS))
        else:
            value = self.term(self.setting.functions[name], self.at(time, site))
        self.assume(f"(= {symbol} {value})")
        return symbol

    def term(self, node: ast.expr, reading: Reading) -> str:
        """A piecewise linear formula, in SMT-LIB."""
        self.parts += 1
        if self.parts > MAX_PARTS:
            raise Rejected(f"a query is past the limit of {MAX_PARTS:,} parts")
        inside = Reading(reading.names) if reading.averaged else reading
        match node:
            case ast.Constant():
                return number(node)
            case ast.Name(name) if name in reading.names:
                return reading.names[name]
            case ast.Subscript(ast.Name(name), ast.Tuple([t, j])) if reading.local:
                return reading.local(name, offset_of(t, MAX_TIME), offset_of(j, MAX_SITE))
            case ast.UnaryOp(ast.USub(), inner):
                return f"(- {self.term(inner, reading)})"
            case ast.BinOp(left, ast.Add(), right):
                return f"(+ {self.term(left, reading)} {self.term(right, reading)})"
            case ast.BinOp(left, ast.Sub(), right):
                return f"(- {self.term(left, reading)} {self.term(right, reading)})"
            case ast.BinOp(factor, ast.Mult(), inner):
                return f"(* {number(factor)} {self.term(inner, reading)})"
            case ast.BinOp(inner, ast.Div(), divisor) if integer(divisor) > 0:
                return f"(* (/ 1.0 {number(divisor)}) {self.term(inner, reading)})"
            case ast.Call(ast.Name("min" | "max" as kind), arguments, []) if arguments:
                return self.extremum(kind, [self.term(part, inside) for part in arguments])
            case ast.IfExp(test, then, otherwise):
                options = f"{self.term(then, inside)} {self.term(otherwise, inside)}"
                return f"(ite {self.condition(test, inside)} {options})"
        raise Rejected(f"{ast.unparse(node)[:60]} has no meaning where it stands")

    def extremum(self, kind: str, arguments: list[str]) -> str:
        """A maximum is at least each of its arguments, and at most one of them."""
        key = f"{kind}({', '.join(arguments)})"
        if key not in self.symbols:
            symbol = self.symbols[key] = self.unknown(f"{kind} {len(self.symbols)}")
            beyond, within = (">=", "<=") if kind == "max" else ("<=", ">=")
            for argument in arguments:
                self.assume(f"({beyond} {symbol} {argument})")
            attained = " ".join(f"({within} {symbol} {argument})" for argument in arguments)
            self.assume(f"(or false {attained})")
        return self.symbols[key]

    def condition(self, node: ast.expr, reading: Reading) -> str:
        """Comparisons of formulas, joined by and, or and not, in SMT-LIB."""
        match node:
            case ast.Compare(left, [sign], [right]) if type(sign) in COMPARISONS:
                sides = f"{self.term(left, reading)} {self.term(right, reading)}"
                return f"({COMPARISONS[type(sign)]} {sides})"
            case ast.BoolOp(connective, parts):
                word = "and" if isinstance(connective, ast.And) else "or"
                return f"({word} {' '.join(self.condition(part, reading) for part in parts)})"
            case ast.UnaryOp(ast.Not(), inner):
                return f"(not {self.condition(inner, reading)})"
        raise Rejected(f"{ast.unparse(node)[:60]} is not a condition")


def integer(node: ast.expr) -> int:
    match node:
        case ast.Constant(value) if type(value) is int:
            return value
        case ast.UnaryOp(ast.USub(), inner):
            return -integer(inner)
    raise Rejected(f"{ast.unparse(node)[:60]} is not a whole number")


def offset_of(node: ast.expr, limit: int) -> int:
    """A time or a site in u[t, j]."""
    offset = integer(node)
    require_integer(offset, "an index", -limit, limit)
    return offset


def number(node: ast.expr) -> str:
    value = integer(node)
    return f"{value}.0" if value >= 0 else f"(- {-value}.0)"


def about_means(known: Known) -> Query:
    """A query that assumes what is known of the means."""
    query = Query(known.setting)
    for condition in known.of_means:
        query.assume(query.condition(condition, query.on_average()))
    return query


def about_window(known: Known, step: Any) -> Query:
    """A query that assumes the facts that the step cites, each at a time and site."""
    require_integer(step["history"], "the history", 0, MAX_TIME)
    require(type(step["using"]) is list, "the facts used are not a list")
    query = Query(known.setting, step["history"])
    for use in step["using"]:
        require_keys(use, "a fact used", "fact", "times", "sites")
        is_known = type(use["fact"]) is int and 0 <= use["fact"] < len(known.facts)
        require(is_known, "a step uses a fact that is not known there")
        for time in read_range(use["times"], "times", MAX_TIME):
            for site in read_range(use["sites"], "sites", MAX_SITE):
                query.assume(query.condition(known.facts[use["fact"]], query.at(time, site)))
    return query


# The steps of a proof


def check_definitions(known: Known, definitions: Any) -> Known:
    """Name local functions, and their extremes over the cycle, which bound them everywhere."""
    require(type(definitions) is list, "the definitions are not a list")
    setting = known.setting
    for definition in definitions:
        require_keys(definition, "a definition", "name", "kind", "formula")
        name, kind, formula = definition["name"], definition["kind"], parse(definition["formula"])
        taken = [*RESERVED, *MEAN_OF, *setting.theorem.parameters]
        is_new = name not in [*taken, *setting.functions, *setting.extremes]
        require(is_new and matches(NAME, name), "a definition has a name that is taken")
        require(kind in ["local", "largest", "least"], f"{name} is of no known kind")
        query = Query(setting)
        query.term(formula, query.at(0, 0))  # it may use earlier names only, so not its own
        if kind == "local":
            setting.functions[name] = formula
        else:
            setting.extremes[name] = formula
            sign = ast.LtE() if kind == "largest" else ast.GtE()
            known = known.and_everywhere(ast.Compare(formula, [sign], [ast.Name(name)]))
    return known


def check_model(setting: Setting) -> None:
    """A step keeps the range; and an update, if stated, is the step of the stated flux."""
    theorem = setting.theorem
    query = Query(setting)
    if theorem.density is not None:
        query.local("r", 0, 0)  # so that it must be a formula, even if no step uses it
    query.prove(query.in_range(query.new_cell(0, 0)), "a step keeps cells in range")
    if theorem.update is not None:
        query = Query(setting)
        update = query.on_cells(theorem.update, 0, -(theorem.neighbors // 2), theorem.neighbors)
        query.prove(f"(= {update} {query.new_cell(0, 0)})", "the update has the stated flux")
        on_empty = Reading(query.parameters | dict.fromkeys(LETTERS, "0.0"))
        flux = query.term(parse(theorem.flux), on_empty)
        query.prove(f"(= {flux} 0.0)", "the update's flux is 0 on empty cells")


def count_queries(steps: Any) -> int:
    """How many `check_case` will build. A malformed step counts as one, and is rejected there."""
    count = 1
    for step in steps if type(steps) is list else []:
        kind = step.get("kind") if type(step) is dict else None
        if kind in list(STEPS):
            count += STEPS[kind].queries
            count += count_queries(step.get("case")) if "case" in STEPS[kind].keys else 0
        else:
            count += 1
    return count


def check_case(known: Known, steps: Any, case: str) -> None:
    """Each step adds to what is known. At the end, what is known of the means gives the diagram."""
    require(type(steps) is list, "the steps are not a list")
    for position, step in enumerate(steps, start=1):
        name = f"{case}{position}"
        kind = step.get("kind") if type(step) is dict else None
        require(kind in list(STEPS), f"step {name} is of no known kind")
        check_step, keys, _ = STEPS[kind]
        require_keys(step, f"step {name}", "kind", *keys, "using", "history")
        known = check_step(known, step, name)
    query = about_means(known)
    diagram = read_diagram(known.setting.theorem.diagram)
    where = f"in the case of step {case[:-1]}" if case else "at the end"
    conclusion = query.condition(diagram, Reading(query.of_diagram))
    query.prove(conclusion, f"the diagram follows {where}")


def check_everywhere(known: Known, step: Any, name: str) -> Known:
    """A condition follows from facts that hold everywhere, so it holds everywhere too."""
    condition = parse(step["condition"])
    query = about_window(known, step)
    query.prove(query.condition(condition, query.at(0, 0)), f"the condition of step {name} holds")
    return known.and_everywhere(condition)


def check_average(known: Known, step: Any, name: str) -> Known:
    """A linear equation or weak inequality that holds everywhere holds for the means."""
    relation = parse(step["relation"])
    match relation:
        case ast.Compare(_, [ast.LtE() | ast.Eq() | ast.GtE()], _):
            query = about_window(known, step)
            holds = query.condition(relation, query.at(0, 0))
            query.prove(holds, f"the relation of step {name} holds")
            return known.and_on_average(relation)
    raise Rejected(f"the relation of step {name} is not one of <=, == and >=")


def check_squeeze(known: Known, step: Any, name: str) -> Known:
    """If low <= high everywhere, and their means are equal, then low = high everywhere."""
    low, high = parse(step["low"]), parse(step["high"])
    at_most = ast.Compare(low, [ast.LtE()], [high])
    query = about_window(known, step)
    query.prove(query.condition(at_most, query.at(0, 0)), f"the inequality of step {name} holds")
    query = about_means(known)
    at_least = query.condition(ast.Compare(low, [ast.GtE()], [high]), query.on_average())
    query.prove(at_least, f"the two sides of step {name} have equal means")
    return known.and_everywhere(ast.Compare(low, [ast.Eq()], [high]))


def check_attained(known: Known, step: Any, name: str) -> Known:
    """An extreme is attained somewhere. What follows there of the constants alone, is true."""
    extremes, condition = known.setting.extremes, parse(step["condition"])
    require(step["extreme"] in list(extremes), f"step {name} names no extreme")
    query = about_window(known, step)
    value = query.term(extremes[step["extreme"]], query.at(0, 0))
    query.assume(f"(= {value} {query.constants[step['extreme']]})")
    holds = query.condition(condition, Reading(query.constants))
    query.prove(holds, f"the condition of step {name} holds where the extreme is attained")
    return known.and_everywhere(condition).and_on_average(condition)


def check_comparison(known: Known, step: Any, name: str) -> Known:
    """Heights on one side of a line of slope rho1 stay there, as the line falls by `bound`.

    Heights below the line must fall at least as fast, so Q >= bound; above it, Q <= bound.
    """
    require(step["side"] in ["below", "above"], f"the side of step {name} is not below or above")
    sign = "<=" if step["side"] == "below" else ">="
    bound, neighbors = parse(step["bound"]), known.setting.theorem.neighbors
    query = about_window(known, step)
    excess = query.unknown("height over the line")  # at site 0; it changes by u - rho1 a site
    for site in range(-(neighbors // 2), (neighbors + 1) // 2):
        climb = f"(* {number(parse(str(site)))} {query.constants['rho1']})"
        query.assume(f"({sign} (- (+ {excess} {cells_between(query, 0, site)}) {climb}) 0.0)")
    new_excess = f"(- {excess} {query.local('q', 0, 0)})"
    new_line = f"(- {query.term(bound, Reading(query.constants))})"
    query.prove(f"({sign} {new_excess} {new_line})", f"the heights of step {name} stay on one side")
    flow_sign = ast.GtE() if step["side"] == "below" else ast.LtE()
    return known.and_on_average(ast.Compare(parse("Q"), [flow_sign], [bound]))


def check_characteristic(known: Known, step: Any, name: str) -> Known:
    """A condition travels at a speed v, and where it holds, q is the local form of v*rho1 + k.

    If it occurs at all, then Q = v*rho1 + k, and the step's own case must give the diagram.
    What remains is the case in which it holds nowhere.
    """
    condition, offset, speed = parse(step["condition"]), parse(step["offset"]), step["speed"]
    check_travel(known, step, name)
    query = about_window(known, step)
    query.assume(query.condition(condition, query.at(0, 0)))
    query.assume(query.condition(condition, query.at(1, speed)))
    constant = query.term(offset, Reading(query.constants))
    local_form = f"(+ {constant} {cells_between(query, -speed, 0)})"
    is_local_form = f"(= {query.local('q', 0, 0)} {local_form})"
    query.prove(is_local_form, f"the condition of step {name} fixes the flux")

    on_plane = ast.Compare(parse(f"Q - {speed}*rho1"), [ast.Eq()], [offset])
    check_case(known.and_on_average(on_plane), step["case"], f"{name}.")
    return known.and_everywhere(ast.UnaryOp(ast.Not(), condition))


def check_spread(known: Known, step: Any, name: str) -> Known:
    """A condition travels, and passes to the next site too. So it holds everywhere or nowhere."""
    condition, side = parse(step["condition"]), step["side"]
    require(side in ["left", "right"], f"the side of step {name} is not left or right")
    check_travel(known, step, name)
    query = about_window(known, step)
    query.assume(query.condition(condition, query.at(0, 0)))
    beside = query.condition(condition, query.at(0, -1 if side == "left" else 1))
    query.prove(beside, f"the condition of step {name} spreads to the {side}")
    check_case(known.and_everywhere(condition), step["case"], f"{name}.")
    return known.and_everywhere(ast.UnaryOp(ast.Not(), condition))


def check_travel(known: Known, step: Any, name: str) -> None:
    """The step's condition at (1, speed) implies it at (0, 0), or the other way round."""
    condition, direction = parse(step["condition"]), step["direction"]
    require_integer(step["speed"], "the speed", -MAX_SITE, MAX_SITE)
    require(direction in ["backward", "forward"], f"step {name} has no known direction")
    query = about_window(known, step)
    earlier = query.condition(condition, query.at(0, 0))
    later = query.condition(condition, query.at(1, step["speed"]))
    travels = f"(=> {later} {earlier})" if direction == "backward" else f"(=> {earlier} {later})"
    query.prove(travels, f"the condition of step {name} travels {direction}")


def cells_between(query: Query, start: int, end: int) -> str:
    """F[end] - F[start] at time 0, for the heights with F[j + 1] - F[j] = u[j]."""
    cells = [query.local("u", 0, site) for site in range(min(start, end), max(start, end))]
    total = f"(+ 0.0 0.0 {' '.join(cells)})"
    return total if start <= end else f"(- {total})"


class Kind(NamedTuple):
    """A kind of step."""

    check: Callable[[Known, Any, str], Known]
    keys: tuple[str, ...]
    queries: int
    """How many it builds, apart from those of its case."""


TRAVEL = ("condition", "speed", "direction")
STEPS: dict[Any, Kind] = {
    "everywhere": Kind(check_everywhere, ("condition",), queries=1),
    "average": Kind(check_average, ("relation",), queries=1),
    "squeeze": Kind(check_squeeze, ("low", "high"), queries=2),
    "attained": Kind(check_attained, ("extreme", "condition"), queries=1),
    "comparison": Kind(check_comparison, ("side", "bound"), queries=1),
    "characteristic": Kind(check_characteristic, (*TRAVEL, "offset", "case"), queries=2),
    "spread": Kind(check_spread, (*TRAVEL, "side", "case"), queries=2),
}


# Running alone


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Of a key that stands twice, a referee might read one value and the checker the other."""
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a key stands twice")
    return dict(pairs)


def main(arguments: list[str]) -> int:
    if not re.fullmatch(r"([0-9]+(\.[0-9]*)?)?", " ".join(arguments)):
        print("usage: python checker.py [SECONDS] < proof.json")
        return 2
    try:
        certificate = json.loads(sys.stdin.buffer.read(), object_pairs_hook=without_repeats)
    except (ValueError, RecursionError) as error:
        print(f"not a JSON certificate: {error}")
        return 2
    try:
        clock = time_limit(float(arguments[0]) if arguments else SECONDS)
        print(f"proved: {accept(certificate, clock)}")
    except Rejected as flaw:
        print(f"rejected: {flaw}")
        return 3
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
