"""Diagrams with <=, >= and `and`: their spellings, their one reading, and what is refused."""

import pickle
import random
from fractions import Fraction
from itertools import product

import pytest

from maxplus import Model, parse
from maxplus.algebra.expressions import point_test
from maxplus.algebra.printing import diagram_latex, diagram_text
from maxplus.errors import InputError
from maxplus.notation.parser import read_written
from maxplus.notation.scope import Scope

from formulas import random_condition

BAND = "Q >= 0 and Q <= rho1"
MIXED = "(Q = rho1 and rho1 <= 1/2) or Q = 0"


def echoed(text):
    return diagram_text(read_written(text, Scope("diagram")))


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("Q<=rho1", "Q <= rho1"),
        ("Q ≤ ρ₁", "Q <= rho1"),
        ("ρ ⩾ Q", "rho1 >= Q"),
        (r"$Q \leqslant \min(\rho_1,\,1-\rho_1).$", "Q <= min(rho1, 1 - rho1)"),
        (r"Q(\rho) \le \rho(1-\rho)", "Q <= rho1*(1 - rho1)"),
        ("J <= rho1", "Q <= rho1"),
        ("q = 1 - rho1; Q <= q", "Q <= 1 - rho1"),
        ("0 <= Q <= t where t = rho1", "0 <= Q and Q <= rho1"),
        (r"0 &\le Q \\ &\le \rho_1", "0 <= Q and Q <= rho1"),
        ("Q <= ρ ∧ (1 - ρ)", "Q <= min(rho1, 1 - rho1)"),
        ("|Q - rho1| <= 1/4", "max(Q - rho1, -Q + rho1) <= 1/4"),
        ("Q >= 0 && Q <= rho1", BAND),
        ("Q >= 0 & Q <= rho1", BAND),
        ("(Q >= 0) & (Q <= rho1)", BAND),
        ("Q ≥ 0 ∧ Q ≤ ρ", BAND),
        ("Q >= 0\nand Q <= rho1", BAND),
        (r"Q \ge 0 \quad\text{and}\quad Q \leq \rho", BAND),
        (r"Q \geq 0 \land Q \le \rho", BAND),
        ("Q <= 0 ∨ Q >= ρ", "Q <= 0 or Q >= rho1"),
        ("Q = rho1 and rho1 <= 1/2 or Q = 0", MIXED),
        ("((Q = rho1) and (rho1 <= 1/2)) or (Q = 0)", MIXED),
        ("(Q = 0 ∨ Q = 1) ∧ ρ <= 1", "(Q = 0 and rho1 <= 1) or (Q = 1 and rho1 <= 1)"),
        ("Q = rho1 and Q = rho1", "Q = rho1"),
    ],
)
def test_spellings(typed, expected):
    assert echoed(typed) == expected


@pytest.mark.parametrize(
    ("role", "typed", "reason"),
    [
        ("diagram", "Q < rho1", "A strict bound is not decided"),
        ("diagram", r"0 \lt Q \le 1", "A strict bound is not decided"),
        ("diagram", "Q != rho1", "takes <= and >=, and not !="),
        ("diagram", "0 <= Q >= rho1", "a chain runs one way"),
        ("diagram", "Q = rho1 <= 1", "a chain runs one way"),
        ("diagram", "Q <= rho1 Q <= 1", "a chain runs one way"),
        ("diagram", "Q <= rho1 or 1 - rho1", "has no sign"),
        ("diagram", "rho1 and 1 - rho1", "has no sign"),
        ("diagram", "Q <= rho1 and", "needs a relation on each side"),
        ("diagram", "Q <= rho1, Q >= 0", "or with 'and'"),
        ("diagram", "Q <= rho1\nQ >= 0", "or with 'and'"),
        ("diagram", "t <= rho1; Q = t", "or with 'and'"),
        ("diagram", "0 <= rho1 ∧ rho2 <= Q", "could be a min, or join"),
        ("diagram", "Q = max(rho1 <= 1, 0)", "'<=' stands where"),
        ("diagram", " and ".join(["(Q = 0 or Q = 1)"] * 40), "limit of 500 alternatives"),
        ("flux", "q <= min(b, 1 - c)", "is not a max-plus expression"),
        ("formula", "Q <= a", "is not a max-plus expression"),
        ("flux", "t = b and q = t", "only a diagram can hold 'and'"),
    ],
)
def test_refusals(role, typed, reason):
    with pytest.raises(InputError, match=reason):
        parse(typed, role)


def test_the_reading_is_pythons_and_survives_printing():
    chance = random.Random(0)
    points = list(product([Fraction(0), Fraction(1, 2), Fraction(1)], repeat=3))
    for _ in range(40):
        text = random_condition(chance, 3)
        in_python = text.replace(" = ", " == ")
        truth = [eval(in_python, dict(zip(("rho1", "rho2", "Q"), x, strict=True))) for x in points]
        written = read_written(text, Scope("diagram"))
        for form in (text, diagram_text(written), diagram_latex(written), written.expr):
            assert list(map(point_test(parse(form, "diagram")), points)) == truth, (text, form)


def test_a_model_keeps_its_bounds(tmp_path):
    model = Model(name="band", flux="min(b, 1 - c)", diagram="0 <= Q <= rho1 and 0 <= 1 or Q = 1")
    model.save(tmp_path / "model.toml")
    assert Model.load(tmp_path / "model.toml") == model == pickle.loads(pickle.dumps(model))
