"""Text that looks like a simpler thing than it is: other quantities, means, numbers and signs."""

from fractions import Fraction

import pytest
import sympy

import maxplus
from maxplus import Model, equal, parse
from maxplus.errors import InputError

MEAN = r"\frac{1}{K}\sum_j"
STEP = "c + min(b, 1-c) - min(c, 1-d)"
OUTFLOW = "q = np.minimum(u, 1-np.roll(u,-1))"


@pytest.mark.parametrize(
    ("first", "second", "says"),
    [
        ("Q = min(rho1, 1-rho_{110})", "Q = min(rho1, 1-rho_{101})", "one second density"),
        (r"\rho_{\mathrm{odd}}", r"\rho_{11}", "one second density"),
        ("rho_{11} + a", "a + rho_{00}", "one second density"),
        ("u_j", "v_j", "second field"),
        ("u[j]", "u_new[j]", "second field"),
        ("u_j", r"\bar u_j", "second field"),
        ("u_j^{old}", "u_j^{new}", "another time"),
        ("np.roll(u, 1)", "np.roll(v, 1)", "second field"),
    ],
)
def test_equal_refuses_different_quantities(first, second, says):
    with pytest.raises(InputError, match=says):
        equal(first, second)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("rho_{110}", "rho_{011}"),
        ("rho_{110}", "rho2"),
        ("u_j^n", "U_i^t"),
        ("v_j", "c"),
        ("v_{j-1}", "np.roll(v, 1)"),
    ],
)
def test_equal_takes_two_names_of_one_quantity(first, second):
    assert equal(first, second).status == "proved"


@pytest.mark.parametrize(
    ("role", "text", "plain"),
    [
        ("density", rf"1 - 2{MEAN} \min(u_j, u_{{j+1}})", "1 - 2*min(a, b)"),
        ("density", rf"{MEAN} u_j - {MEAN} \min(u_j, u_{{j+1}})", "a - min(a, b)"),
        ("density", rf"{MEAN} -2u_j + 1", "1 - 2*a"),
        ("density", rf"{MEAN} |u_j - u_{{j+1}}|/2", "abs(a - b)/2"),
        ("density", rf"m = {MEAN} u_j; r = 1 - m", "1 - a"),
        ("density", r"\frac{1}{N}\sum\limits^{N-1}_{i=0} u_i", "a"),
        ("density", r"(1/L) \sum_{1 \le j \le L} u_j", "a"),
        ("density", r"\frac{1}{K}\sum_{j \in Z_K} u_j", "a"),
        ("density", r"(K - \#11)/(2K)", "1/2 - min(a, b)/2"),
        ("density", r"\#11 + \#00", "min(a, b) + min(1-a, 1-b)"),
        ("flux", rf"Q = {MEAN} \min(u_{{j-1}}, 1-u_j)", "min(b, 1-c)"),
        ("flux", r"b + \\ + a", "a + b"),
        ("flux", r"b + \\ - a", "b - a"),
        ("diagram", "rho1**2(1-rho2)^2", "rho1*rho1*(1 - rho2)*(1 - rho2)"),
        ("diagram", "rho[1](1 - rho[2]){rho1}(2rho2)", "2*rho1*rho1*rho2*(1 - rho2)"),
        ("flux", "b - -a", "b + a"),
        ("flux", "min(b, 5d-1, 2.5d - 1, 5.0E-1)", "min(b, 5*d - 1, 5*d/2 - 1, 1/2)"),
        ("flux", "0.5d+0.5a-0.5d+2b", "a/2 + 2*b"),
        ("flux", "min(b, 2*a-1,1-c)", "min(b, 2*a - 1, 1 - c)"),
        ("flux", "min(b,2,5-c)", "min(b, 2, 5 - c)"),
        ("flux", "max(0,1-c, b)", "max(0, 1 - c, b)"),
        ("flux", "max(b, a-1,0)", "max(b, a - 1, 0)"),
        ("flux", "min(b,1,2)", "min(b, 1, 2)"),
        ("update", f"{OUTFLOW}\nu -= q\nu += np.roll(q,1)", STEP),
        ("update", f"{OUTFLOW}; u = u - q; u = u + np.roll(q,1); return u", STEP),
        ("update", f"{OUTFLOW}\nu -= q/2\nu -= q/2\nu += np.roll(q,1)", STEP),
        (
            "update",
            f"{OUTFLOW}\nu -= q\nu += np.roll(q,1)".replace("u,", "v,").replace("\nu", "\nv"),
            STEP,
        ),
        ("update", f"{OUTFLOW}\nv = u - q\nv += np.roll(q,1)\nu = v", STEP),
        ("update", "u = np.roll(u, 1)\nu = np.minimum(u, np.roll(u, 1))", "min(b, a)"),
    ],
)
def test_it_has_its_right_value(role, text, plain):
    assert parse(text, role) == parse(plain, role)


@pytest.mark.parametrize(
    ("role", "text", "says"),
    [
        ("density", rf"\min\left({MEAN} u_j, 1-{MEAN} u_j\right)", "no mean of a local"),
        ("density", rf"m = {MEAN} u_j; \min(m, 1-m)", "no mean of a local"),
        ("density", rf"g(x) = \min(x, 1-x); g({MEAN} u_j)", "no mean of a local"),
        ("density", rf"|{MEAN} u_j - 1/2|", "no mean of a local"),
        ("density", rf"{MEAN} (u_j - {MEAN} u_j)^+", "no mean of a local"),
        ("density", r"\max(\#110,\#011)/K", "no mean of a local"),
        ("density", r"\frac{1}{K}\sum_{j=1}^{K/2} u_j", "whole ring"),
        ("density", r"\frac{1}{K}\sum_{j=1}^{K-1} u_j", "whole ring"),
        ("density", r"\frac{1}{K}\sum_{j=2}^K u_j", "whole ring"),
        ("density", r"\frac{1}{L}\sum_{j=1}^K u_j", "whole ring"),
        ("density", r"\frac{1}{K}\sum_{j\ odd} u_j", "whole ring"),
        ("density", r"\frac{1}{N}\sum_{n=1}^N u_j^n", "over time"),
        ("density", r"(\#110 + 1)/K", "ring's size"),
        ("density", r"\#110/K + \#011", "ring's size"),
        ("density", r"K \#110", "ring's size"),
        ("flux", rf"\min(u_{{j-1}}, {MEAN} u_j)", "mean over the ring"),
        ("flux", rf"u_{{j-1}} - {MEAN} u_j", "mean over the ring"),
        ("update", rf"u_j^{{n+1}} = {MEAN} u_j^n", "mean over the ring"),
        ("flux", r"q = b - \\ - \max(0, b+c-1)", "repeat the minus"),
        ("flux", "q = (b - \\nonumber \\\\\n &\\quad - a)", "repeat the minus"),
        ("flux", r"q = b - \ - a", "repeat the minus"),
        ("diagram", "Q = 1 −\n− ρ1", "repeat the minus"),
        ("flux", "min(b, 1-c, 5.0d-1)", r"Write 5.0E-1 or 5.0\*d-1"),
        ("flux", "min(b, 1.d+0 - c)", "power of ten"),
        ("flux", "|" * 2000 + "a" + "|" * 2000, "limit"),
        ("flux", "min(b, 5d-01)", "power of ten"),
        ("flux", "min(b, 5.0D-1)", "unknown name 'D'"),
        ("formula", "min(b, 1,000 - c)", "for thousands 1000"),
        ("formula", "min(b, 1,250 - c)", "for thousands 1250"),
        ("formula", "min(b,1,00-c)", "one number or two"),
        ("formula", "min(b, 1,0 - c)", "Write 1.0 or 1, 0"),
        ("formula", "min(b,2,0*c)", "Write 2.0 or 2, 0"),
        ("formula", "min(1,5 - c, b)", "Write 1.5 or 1, 5"),
        ("formula", r"\min(b, {0,5})", "Write 0.5 or 0, 5"),
    ],
    ids=lambda text: text[:40],
)
def test_it_is_refused(role, text, says):
    with pytest.raises(InputError, match=says):
        parse(text, role)


@pytest.mark.parametrize("name", ["tau", "theta", "nu", "alpha", "beta", "varphi", "nu_1"])
def test_a_greek_parameter_survives_quotes_that_are_not_raw(name, tmp_path):
    expected = Model(flux=f"min(b, {name}, 1-c)", parameters=[name]).flux
    for function in ("min", r"\min"):
        path = tmp_path / "greek.toml"
        path.write_text(f'flux = "{function}(b, \\{name}, 1-c)"\nparameters = ["{name}"]')
        assert Model.load(path).flux == expected
        path.write_text(f'flux = "{function}(b, \\{name}, 1-c)"\ncapacity = "\\{name}"')
        assert Model.load(path).capacity == sympy.Symbol(name)
    assert Model(flux=expected, parameters=[f"\\{name}=2"]).values == {name: 2}
    as_python_reads_it = f"min(b, \\{name}, 1-c)".encode().decode("unicode_escape")
    assert parse(as_python_reads_it, parameters=[name]) == expected


@pytest.mark.parametrize(
    "update",
    [
        r"q = np.minimum(u, nu-np.roll(u,-1))\nu -= q\nu += np.roll(q,1)",
        r"q_j = \min(u_{j-1}, \nu-u_j)\nu_j^{n+1} = u_j + q_j - q_{j+1}",
        r"q[j] = min(u[j-1], \nu-u[j])\nu[j] = u[j] + q[j] - q[j+1]",
    ],
)
def test_a_line_that_starts_with_u_stays_a_line(update, tmp_path):
    path = tmp_path / "lines.toml"
    path.write_text(f'update = "{update}"\nparameters = ["nu"]')
    assert Model.load(path).update == parse(STEP.replace("1-", "nu-"), parameters=["nu"])


@pytest.mark.parametrize("name", ["rho_max", "rho_jam", "rho_j", "rho_star", "rhomax", "u_jam"])
def test_a_parameter_may_be_named_after_a_density(name):
    model = Model(
        flux=f"min(b, {name} - c)",
        capacity=name,
        diagram=f"min(rho, {name} - rho)",
        parameters=[f"{name}=2"],
    )
    assert model.diagram == parse("min(rho1, L - rho1)", parameters=["L"]).xreplace(
        {sympy.Symbol("L"): sympy.Symbol(name)}
    )
    assert maxplus.simulate(model, "2 1 0", 1).states[1] == (1, 1, 1)
    shown = [line.split("$")[1] for line in model._repr_markdown_().splitlines() if "$" in line]
    assert Model.load(model, flux=shown[0], diagram=shown[1]) == Model.load(model, name="")


def test_greenshields_in_a_paper_s_letters():
    found = parse(r"Q = ρ(1 - \rho/\rho_{\max})", parameters=["rho_max"])
    assert found.subs({"rho1": 1, "rho_max": 4}) == Fraction(3, 4)
    assert parse("ρ_max - ρ", parameters=["rho_max"]).subs({"rho1": 1, "rho_max": 4}) == 3


@pytest.mark.parametrize("name", ["rho", "rho1", "rho_2", "rho_110", "rho_odd", "u_j"])
def test_a_density_or_a_cell_names_no_parameter(name):
    with pytest.raises(InputError, match="cannot name a parameter"):
        Model(flux="b", parameters=[name])


@pytest.mark.parametrize("key", ["flux", "update", "density", "diagram"])
def test_a_python_function_is_refused_as_one(key):
    with pytest.raises(InputError, match=f"The {key} is a Python function"):
        maxplus.verify("PCA3", **{key: lambda a, b, c, d: min(b, 1 - c)})
