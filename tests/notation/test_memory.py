"""`prev(x)`, and a time index one step back."""

import pytest

import maxplus
from maxplus import Model
from maxplus.algebra.printing import to_latex
from maxplus.errors import InputError
from maxplus.notation.parser import parse

SLOW = "min(b - max(0, prev(b) + prev(c) - 1), 1 - c)"


@pytest.mark.parametrize(
    "text",
    [
        "min(b - max(0, prev(b + c) - 1), 1 - c)",
        "s = max(0, b + c - 1); min(b - prev(s), 1 - c)",
        "Min[b - Max[0, Prev[b + c] - 1], 1 - c]",
        r"\min(b - \max(0, \operatorname{prev}(b + c) - 1), 1 - c)",
        r"q_j^n = \min(u_{j-1}^n - \max(0, u_{j-1}^{n-1} + u_j^{n-1} - 1), 1 - u_j^n)",
        r"q_{j+1/2}^{t+1} = \min(U_j^{t+1} - \max(0, U_j^t + U_{j+1}^t - 1), 1 - U_{j+1}^{t+1})",
        r"s_j^n = \max(0, u_{j-1}^n + u_j^n - 1); q_j^n = \min(u_{j-1}^n - s_j^{n-1}, 1 - u_j^n)",
        "min(u[t, j-1] - max(0, u[t-1, j-1] + u[t-1, j] - 1), 1 - u[t, j])",
        "min(u[j-1] - max(0, prev(u[j-1] + u[j]) - 1), 1 - u[j])",
        "np.minimum(np.roll(u, 1) - np.maximum(0, prev(np.roll(u, 1) + u) - 1), 1 - u)",
        r"q(u_{j-2}^n, u_{j-1}^n, u_j^n, u_{j+1}^n) = "
        r"\min(u_{j-1}^n - \max(0, u_{j-1}^{n-1} + u_j^{n-1} - 1), 1 - u_j^n)",
        parse(SLOW),
        to_latex(parse(SLOW)),
    ],
)
def test_every_notation_gives_one_flux(text):
    assert Model(flux=text) == Model(flux=SLOW)


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("u_j^{n+1} = u_j^n + u_{j-1}^{n-1} - u_j^{n-1}", "c + prev(b) - prev(c)"),
        ("u_j^n = u_j^{n-1} + u_{j-1}^{n-2} - u_j^{n-2}", "c + prev(b) - prev(c)"),
        ("q_j^n = u_{j-1}^n; u_j^n = u_j^{n-1} + q_j^{n-1} - q_{j+1}^{n-1}", "b"),
        ("new[j] = prev[j-1]", "b"),  # a field may be called prev
    ],
)
def test_an_update_looks_back_from_the_step_before_its_head(text, plain):
    assert Model(update=text) == Model(update=plain)


def test_a_formula_wholly_in_the_past_is_remarked_on():
    model = Model(flux="min(u_{j-1}^{n-1}, 1 - u_j^{n-1})")
    assert model == Model(flux="prev(min(b, 1 - c))")
    assert "every cell is of the step before" in model.readings[0]


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"flux": "prev(prev(b))"}, "two steps back"),
        ({"flux": "prev(u_j^{n-1})"}, "the one before"),
        ({"flux": "u_j^n + u_j^{n+1}"}, "the one before"),
        ({"flux": "prev(a, b)"}, "takes 1 argument"),
        ({"flux": "prev(e)"}, "unknown name"),
        ({"update": "u_j^n = u_{j-1}^n + u_j^{n-1}"}, "the one before"),
        ({"flux": "b", "diagram": "prev(rho1)"}, "no place"),
        ({"flux": SLOW, "rule": "ECA184"}, "no binary rule"),
        ({"flux": SLOW, "pattern": "11"}, "Give a density"),
        ({"flux": "b", "density": "prev(a)", "pattern": "1"}, "counts no pattern"),
    ],
)
def test_what_cannot_look_back_is_refused(keys, says):
    with pytest.raises(InputError, match=says):
        Model(**keys)


def test_prev_may_still_name_a_parameter():
    assert Model(flux="min(b, prev)", parameters=["prev"]).memory == 0


def test_a_file_with_memory_has_format_3(tmp_path):
    model = Model.load("slow-start")
    model.save(tmp_path / "slow.toml")
    assert (tmp_path / "slow.toml").read_text().startswith("format = 3\n")
    assert Model.load(tmp_path / "slow.toml") == model


def test_formulas_are_compared_with_the_earlier_cells_free():
    assert maxplus.equal("prev(min(a, b))", "min(prev(b), prev(a))")
    assert maxplus.equal("prev(a)", "a").status == "refuted"


def test_the_equations_read_back():
    source = maxplus.tables("equations", flux=SLOW, density="min(a, prev(b))").source
    flux, density = (source.split(f"{x}_j^n &= ")[1].split(r". \label")[0] for x in "qr")
    assert Model(flux=flux, density=density) == Model(flux=SLOW, density="min(a, prev(b))")
    assert "two equal rows" in source


@pytest.mark.parametrize(
    "job",
    [
        maxplus.forms,
        maxplus.extend,
        lambda model: maxplus.prove(model, grid="none"),
        *(
            lambda model, x=x: maxplus.tables(x, model)
            for x in ("fluxes", "diagrams", "extensions")
        ),
    ],
)
def test_a_command_that_cannot_take_memory_says_so_in_one_line(job):
    with pytest.raises(InputError, match=r"\A[^\n]*with memory[^\n]*\Z"):
        job("slow-start")
