import copy
import json
import random
import subprocess
import sys
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest

from maxplus.algebra.printing import diagram_text
from maxplus.errors import InputError
from maxplus.jobs.check import check
from maxplus.jobs.prove import prove
from maxplus.notation.parser import parse
from maxplus.proof.finite import checker, claims
from maxplus.rules import catalogue

import reference

# Every later release must accept this file as it is. Never write it again.
STORED = Path(__file__).with_name("format1-PCA5-57.json")
FORMULA = "min(2 - 2*rho1, rho1 - rho2)"


@pytest.fixture
def document():
    return json.loads(STORED.read_text())


def flaw(document):
    """Why the certificate is rejected, which it must be."""
    verdict = check(document)
    assert (verdict.status, verdict.rule, verdict.diagram) == ("unknown", None, None)
    return verdict.message.removeprefix("the certificate is rejected, and proves nothing: ")


def setting_of(*theorem):
    budget = checker.Budget(checker.MAX_WORK, lambda: None)
    return checker.binary_setting(checker.Theorem(*theorem), budget)


def test_format_1_still_opens():
    found = check(STORED).to_json()
    theorem = (found["status"], found["rule"], found["pattern"], found["diagram"])
    assert theorem == ("proved", 3216027824, "odd", f"Q = {FORMULA}")


@pytest.mark.parametrize(
    ("old", "new", "status", "line"),
    [
        ("", "", 0, FORMULA),
        ("3216027824", "3216027825", 3, "rejected: the rule does not conserve particles"),
        ('"rule"', '"rule":0,"rule"', 2, "a key stands twice"),
    ],
    ids=["proved", "rejected", "no JSON"],
)
def test_the_checker_runs_alone_on_the_standard_library(old, new, status, line):
    command, text = [sys.executable, "-I", "-S", checker.__file__], STORED.read_text()
    done = subprocess.run(command, input=text.replace(old, new), capture_output=True, text=True)
    (printed,) = done.stdout.splitlines()
    assert (done.returncode, line in printed, done.stderr) == (status, True, "")


NO_DIAGRAM = "the bounds do not give the diagram"
NO_INEQUALITY = "the weights do not give their inequality, within 200 sweeps"


@pytest.mark.parametrize(
    ("key", "value", "reason"),
    [
        ("format", 2, "needs exactly the keys"),
        ("format", 3, "needs exactly the keys"),
        ("format", True, "format is not a whole number"),
        ("neighbors", 6, "does not conserve"),
        ("neighbors", 10**9, "neighbors is not a whole number in its range"),
        ("rule", 3216027825, "does not conserve"),
        ("rule", 3486567632, NO_INEQUALITY),
        ("rule", 3216027824 + 2**32, "rule is not a whole number in its range"),
        ("pattern", None, "there is no pattern"),
        ("pattern", "010", NO_INEQUALITY),
        ("pattern", "odd\n", "the pattern is not understood"),
        ("diagram", "Q = rho1 - rho2", "fails on all ones"),
        ("diagram", "Q = 2 - 2*rho1", NO_DIAGRAM),
        ("diagram", f"Q = {FORMULA} + min(1 - rho1, 1/1000000000000)", NO_DIAGRAM),
        ("diagram", f"Q = {FORMULA} + max(0, min(rho2, 1/1000000 - rho2))", "fails on all ones"),
        ("diagram", f"Q = {FORMULA} # and Q = 0", "known names and signs"),
        ("diagram", f"Q = {FORMULA} = 0", "not made of relations"),
        ("diagram", f"Q = {FORMULA} + rho1*rho2", "not a max-plus expression"),
        ("diagram", f"Q = {FORMULA}/0", "the diagram is not understood"),
        ("diagram", "Q = 9**9**9**9", "not a max-plus expression"),
        ("diagram", "Q = " + "-" * 1900 + "1", "nested too deeply"),
        ("diagram", "Q = " + "(" * 900 + "1" + ")" * 900, "limit of 200 nested brackets"),
        ("diagram", "", "not made of relations"),
        ("lemmas", [], "leaves out some rings"),
        ("name", "PCA5-93", "needs exactly the keys"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_another_claim_is_rejected(document, key, value, reason):
    assert reason in flaw({**document, key: value})


def zeros(rows):
    return [zeros(row) if isinstance(row, list) else 0 for row in rows]


@pytest.mark.parametrize(
    ("key", "damage", "reason"),
    [
        ("automaton", lambda x: [[0, 0]] * len(x), "lemma 2: a case is missing"),
        ("automaton", lambda x: [[None, None]] * len(x), "lemma 3: a case is missing"),
        ("automaton", lambda x: x[:-1], "lemma 2: an entry of automaton is not"),
        ("automaton", lambda x: [], "lemma 2: the automaton has no states"),
        ("marks", lambda x: [mark and 3 - mark for mark in x], f"lemma 2: {NO_INEQUALITY}"),
        ("marks", zeros, "lemma 2: weights needs a row for each mark"),
        ("marks", lambda x: [-1, *x[1:]], "lemma 2: an entry of marks is not"),
        ("weights", zeros, "lemma 2: a case is missing"),
        ("weights", lambda x: x[1:] + x[:1], "lemma 2: a case is missing"),
        ("weights", lambda x: x[:-1], "lemma 2: weights needs a row for each mark"),
        ("cases", lambda x: [*x, -1], "lemma 2: an entry of cases is not"),
        ("cases", lambda x: [*x, 2], "lemma 2: an entry of cases is not"),  # it cites itself
        ("bounds", lambda x: [], f"lemma 0: {NO_DIAGRAM}"),
        ("bounds", lambda x: x[1:], f"lemma 0: {NO_DIAGRAM}"),
        ("planes", lambda x: [], "lemma 0: a bound has no planes"),
        ("planes", lambda x: [[c + 1, *rest] for c, *rest in x], f"lemma 0: {NO_INEQUALITY}"),
        ("planes", zeros, f"lemma 0: {NO_DIAGRAM}"),
        ("factors", zeros, "lemma 0: an entry of factors is not"),
        ("factors", lambda x: [-factor for factor in x], "lemma 0: an entry of factors is not"),
        ("factors", lambda x: [*x, 1], "lemma 0: factors has the wrong shape"),
    ],
)
def test_damage_to_each_kind_of_field_is_rejected(document, key, damage, reason):
    phase, separation = document["lemmas"][0], document["lemmas"][2]
    holder = next(part for part in (separation, phase, phase["bounds"][0]) if key in part)
    holder[key] = damage(holder[key])
    assert flaw(document).startswith(reason)


def test_the_weights_of_a_bound_count(document):
    bound = document["lemmas"][1]["bounds"][0]
    bound["weights"] = [k**2 for k in range(len(bound["weights"]))]
    assert flaw(document) == f"lemma 1: {NO_INEQUALITY}"


@pytest.mark.parametrize(
    ("dropped", "reason"),
    [
        (0, "lemma 1: a case is missing"),
        (1, "lemma 1: a case is missing"),
        (2, "lemma 2: a case is missing"),
        (3, "lemma 3: a case is missing"),
        (4, "the last lemma leaves out some rings"),
    ],
)
def test_every_lemma_is_needed_even_if_all_the_others_are_cited(document, dropped, reason):
    del document["lemmas"][dropped]
    for position, lemma in enumerate(document["lemmas"]):
        if "cases" in lemma:
            lemma["cases"] = list(range(position))
    assert flaw(document) == reason


def test_the_run_of_an_all_ones_ring_is_counted():
    def message(size):
        """Under the identity rule Q is 0. Of all 1/K, the bump covers only rho2 = 1/size."""
        bump = f"min(rho2 - 2/{2 * size + 1}, 2/{2 * size - 1} - rho2)"
        theorem = checker.Theorem(3, 204, "odd", f"Q = max(0, {bump})")
        return check({"format": 1, **theorem._asdict(), "lemmas": []}).message

    assert "all ones" in message(1_000_001)
    assert "all ones" not in message(1_000_000)


def paths(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 2)):
            yield from paths(value[key], (*path, key))


def test_a_value_of_the_wrong_type_is_rejected_anywhere():
    document = json.loads(prove("ECA184").certificate.text)
    junk = [1.0, True, "1", {}, [[[]]], 10**60, float("nan")]
    choose = random.Random(0).choice
    for path in (x for k in (0, 2) for x in paths(document["lemmas"][k], ("lemmas", k))):
        damaged = holder = copy.deepcopy(document)
        for key in path[:-1]:
            holder = holder[key]
        holder[path[-1]] = choose(junk)
        assert f"lemma {path[1]}: " in check(damaged).message


def test_a_diagram_that_explodes_meets_the_limit(document, monkeypatch):
    monkeypatch.setattr(checker, "MAX_WORK", 200_000)
    document["diagram"] = "Q = " + "+".join(f"min(rho1/{k}, Q/{k})" for k in range(1, 60))
    assert "limit of 200,000 operations" in flaw(document)


def test_a_graph_that_explodes_meets_the_limit(document, monkeypatch):
    monkeypatch.setattr(checker, "MAX_WORK", 50_000)
    choose = random.Random(0).randrange
    tangle = [[choose(5000), choose(5000)] for _ in range(5000)]
    verdict = check({**document, "lemmas": [{"automaton": tangle, "bounds": []}]})
    assert (verdict.status, "limit" in verdict.message) == ("unknown", True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1, column 1"),
        ('{"format": 1,\n"rule"', "line 2"),
        ("[" * 100_000, "nest too deeply"),
        ('{"format": ' + "9" * 10_000 + "}", "limit of 4,300 digits"),
        ("[1]", '"format"'),
        ('{"format": 99}', "Upgrade"),
    ],
    ids=range(6),
)
def test_a_file_that_is_no_certificate_is_bad_input(tmp_path, text, message):
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError, match=message):
        check(tmp_path / "file")


def test_a_certificate_survives_being_saved_again(tmp_path, document):
    text = json.dumps(document, indent=2, sort_keys=True).replace("\n", "\r\n")
    (tmp_path / "file").write_bytes(text.encode("utf-16"))
    assert check(tmp_path / "file") == check(STORED)


def random_formula(choose, depth):
    if not depth:
        return f"({choose(-2, 2)} + ({choose(-2, 2)})*rho1 + ({choose(-2, 2)})*rho2/2)"
    first, second = random_formula(choose, depth - 1), random_formula(choose, choose(0, depth - 1))
    shapes = ["min({}, {})", "max({}, {})", "({} - {})", "(-2*min({}, {})/3)"]
    return shapes[choose(0, 3)].format(first, second)


def test_clauses_hold_exactly_where_the_formula_does():
    choose = random.Random(0).randint
    for _ in range(8):
        formula = random_formula(choose, 3)
        diagram = parse(formula, "diagram")
        setting = setting_of(3, 184, "1", diagram_text(diagram))
        for clauses in (setting.clauses, claims.clauses(diagram)):
            for error in (0, 0, 0, Fraction(1, 1000), -1, Fraction(-1, 1000)):
                densities = Fraction(choose(-9, 9), 4), Fraction(choose(-9, 9), 4)
                point = (1, *densities, reference.claim(formula)(*densities) + error)
                values = [
                    [sum(x * y for x, y in zip(plane[:4], point, strict=True)) for plane in clause]
                    for clause in clauses
                ]
                assert all(min(clause) <= 0 for clause in values) == (error == 0)


@pytest.mark.parametrize("seed", range(12))
def test_no_cycle_is_lost_whatever_the_automaton_and_its_marks(seed):
    """The heart of the theorem, against brute force, on rings shorter than the window too."""
    source = random.Random(seed)
    neighbors, states = source.choice([3, 4, 5]), source.randint(2, 4)
    number = source.choice(catalogue(neighbors).numbers)
    automaton = [[source.randrange(states) for _ in "01"] for _ in range(states)]
    marks = [source.choice([0, 0, 1, 2]) for _ in range(states)]
    setting = setting_of(neighbors, number, None, "Q = 0")
    starts = [edge.node for edge in checker.unmarked_graph(setting, automaton)]
    phases = checker.phases(checker.pair_graph(setting, automaton, marks, starts), setting.budget)

    def moves_of(ring):
        state, mark, moves = 0, 0, []
        for position, cell in enumerate(ring * 4 * states):
            after = automaton[state][cell]
            remembered = (marks[after] or mark) if position >= len(ring) * states else 0
            moves.append(((state, mark), (cell, (after, remembered))))
            state, mark = after, remembered
        return moves[-len(ring) * states :]

    for ring in (ring for size in range(1, 7) for ring in product((0, 1), repeat=size)):
        seen = []
        while ring not in seen:
            seen.append(ring)
            image, shift = reference.table_step(number, ring, neighbors), (neighbors - 1) // 2
            ring = tuple(reference.window(image, -shift, len(image)))
        used = {move for state in seen[seen.index(ring) :] for move in moves_of(state)}
        assert any(all(move in phase.get(place, ()) for place, move in used) for phase in phases)
