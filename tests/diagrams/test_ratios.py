"""Diagrams with products and ratios are judged exactly."""

import random
from fractions import Fraction

import numpy as np
import pytest

import maxplus
from maxplus import Model
from maxplus.diagrams.counterexamples.options import SearchOptions, Stage
from maxplus.diagrams.counterexamples.pipeline import search_diagram
from maxplus.diagrams.judging import off_diagram, values_at
from maxplus.dynamics.points import Points

SLIVER = "min(b, 1 - c, max(0, 13*b - 1))"
BY_SOLVER = SearchOptions(stages=(Stage.SHORT_CYCLES,), backend="numpy")
CURVED = "min(2*rho1, 2 - 2*rho1, rho1*(1 - rho1)/rho2)"


def curved(x, y):
    return min(2 * x, 2 - 2 * x, *([x * (1 - x) / y] if y else []))


def nested(x, y):
    arguments = [x / (y - x)] if x != y else []
    arguments += [1 - x * x / (3 * y)] if y else []
    return max(arguments) - y / 7 if arguments else None


def points_of(rows, below, kind):
    columns = [
        np.array([int(x * below) for x in column], kind) for column in zip(*rows, strict=True)
    ]
    ones = np.ones(len(rows), np.int64)
    return Points(ones, ones, ones, ones > 0, np.full(len(rows), below, kind), *columns)


@pytest.mark.parametrize(("scale", "kind"), [(1, np.int64), (2**35, np.int64), (10**30, object)])
@pytest.mark.parametrize(
    ("text", "formula"),
    [(CURVED, curved), ("max(rho1/(rho2 - rho1), 1 - rho1*rho1/(3*rho2)) - rho2/7", nested)],
)
def test_points_on_it_and_one_unit_off_it(text, formula, scale, kind):
    claim = Model(rule="ECA184", pattern="10", diagram=text).diagram
    below, chance = 7 * 3 * 4 * 6 * 60 * scale, random.Random(0)
    rows, expected = [], []
    for x, y in ((Fraction(i, 6), Fraction(j, 6)) for i in range(7) for j in range(7)):
        value = formula(x, y)
        nudges = (0, Fraction(chance.choice([-1, 1]), below))
        for flow in ((value or 0) + nudge for nudge in nudges):
            assert (flow * below).denominator == 1
            rows.append((x, y, flow))
            expected.append(flow != value)
        in_doubles = values_at(claim, *np.array([[x], [y], [0]], float))[0]
        assert np.isnan(in_doubles) if value is None else in_doubles == pytest.approx(float(value))
    assert off_diagram(points_of(rows, below, kind), claim).tolist() == expected


def test_a_curved_diagram_is_supported_by_the_solver_too():
    found = maxplus.diagram("PCA5-9", pattern="10", diagram=CURVED, exhaustive=12, backend="numpy")
    assert (found.off_surface, found.exit_status) == (0, 0)
    model = Model(flux="min(b, 1 - c)", diagram="min(rho1*rho1/rho1, 1 - rho1, 1/(1 + rho1))")
    check = search_diagram(model, SearchOptions(states=100, samples=5, backend="numpy"))
    assert check.status == "supported"
    assert "all rings of real values that are back" in check.message


@pytest.mark.parametrize(
    ("flux", "diagram", "cell"),
    [
        (SLIVER, "min(rho1, 1-rho1, 4*rho1*(1-rho1))", Fraction(1, 13)),
        (SLIVER, "rho1*(1 - rho1)/max(rho1, 1 - rho1)", Fraction(1, 13)),
        (SLIVER, "min(rho1, 1 - rho1, 1/rho1)", Fraction(1, 13)),
        (SLIVER, "Q >= rho1*(1 - rho1)", Fraction(1, 13)),
        ("b", "rho1 + 1/(17*rho1 - 1) - 2/(34*rho1 - 2)", Fraction(1, 17)),
    ],
)
def test_the_solver_refutes_a_curved_diagram_on_a_sliver(flux, diagram, cell):
    check = search_diagram(Model(flux=flux, diagram=diagram), BY_SOLVER)
    assert (check.status, check.witnesses) == ("refuted", ((cell,),))


def test_an_irrational_witness_is_named_and_not_shown():
    model = Model(flux="b", diagram="rho1 + 1/(2*rho1^2 - 1) - 2/(4*rho1^2 - 2)")
    check = search_diagram(model, BY_SOLVER)
    assert check.status == "unknown" and "only irrational cells" in check.message


def test_a_formula_with_no_value_does_not_hold():
    found = maxplus.diagram("ECA184", diagram="(1 - rho1)/rho1", exhaustive=1, backend="numpy")
    assert (found.off_surface, found.witnesses) == (1, ((0,),))
    assert "divides by zero" in found.counterexample.message
