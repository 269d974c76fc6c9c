"""Formulas as they stand in code, in computer algebra and in other authors' papers."""

import pytest
import sympy
from sympy import Eq, Max, Min, Or, Rational

from maxplus import Model, equal, parse, simplify
from maxplus.errors import InputError

a, b, c, d, rho1, rho2, Q, L, M = sympy.symbols("a b c d rho1 rho2 Q L M")
RULE_184 = Min(b, 1 - c)
STEP_184 = c + Min(b, 1 - c) - Min(c, 1 - d)

NUMPY_MODULE = '''\
import numpy as np

def flux(a: float, b: float, c: float, d: float) -> float:
    """What flows from b into c."""
    room = 1 - c  # ahead
    return np.minimum(
        b,
        room,
    )
'''


@pytest.mark.parametrize(
    "text",
    [
        # Python
        "np.minimum(b, 1-c)",
        "minimum(b, 1-c)",
        "numpy.fmin(b, 1. - c)",
        "sp.Min(b, sp.Integer(1) - c)",
        "min([b, 1-c])",
        "min((b, 1-c))",
        "np.min([b, 1-c], axis=0)",
        "np.min(np.array([b, 1-c]))",
        "np.minimum.reduce([b, 1-c])",
        "return min(b, 1-c)  # rule 184, {as is}",
        "lambda a, b, c, d: min(b, 1-c)",
        "q = lambda w, x, y, z: min(x, 1-y)",
        "def q(a, b, c, d): return min(b, 1-c)",
        NUMPY_MODULE,
        "a, b, c, d = sp.symbols('a b c d')\nq = sp.Min(b, 1-c)",
        "t = 1-c\nq = min(b, t)",
        "t = 1\nt = t - c\nmin(b, t)",
        "t_1 = b; t_2 = 1 - c; flux = min(t_1, t_2)",
        "b = u[j-1]\nc = u[j]\nreturn min(b, 1-c)",
        "min(u[j - 1], 1 - u[j])",
        "q[i] = min(x[(i-1) % N], 1 - x[i])",
        "min(u[n, j-1], 1 - u[n][j])",
        "q = np.minimum(np.roll(u, 1), 1 - u)",
        "def flux(u):\n    left = np.roll(u, 1)\n    return np.minimum(left, 1 - u)",
        "def flux(u, j):\n    return min(u[j-1], 1 - u[j])",
        # LaTeX
        r"\min{(b,1-c)}",
        r"{\rm min}(b, 1-c)",
        r"\mathop{\rm min}\lbrace b, 1-c\rbrace",
        r"\min({u}_{j-1}, 1-{u}_{j})",
        r"q_j^n = \min(u_{j-1}^n, 1-u_j^n)",
        r"q_{j+1}^n = \min(u_j^n, 1-u_{j+1}^n)",
        r"q_{j+1/2} = \min(u_j, 1-u_{j+1})",
        r"F_{i-\frac{1}{2}}^t = \min(\rho_{i-1}^t, 1-\rho_i^t)",
        r"J_{i+\frac12}(t) = \min\{n_i(t), 1-n_{i+1}(t)\}",
        r"q_{j+1/2} = \min(b, 1-c)",
        r"q = q_{j+1/2} = \min(u_j, 1-u_{j+1})",
        r"\min(\rho_{j-1}^t, 1-\rho_j^{(t)})",
        r"q = \min(b, s), \quad \text{where } s = 1-c.",
        r"\begin{align} s_j &= 1-u_j \\ q_j &= \min(u_{j-1}, s_j) \end{align}",
        r"q(u_{j-1},u_j,u_{j+1},u_{j+2}) = \min(u_j, 1-u_{j+1})",
        "q(d,c,b,a) = min(c, 1-b)",
        # Mathematica, Maple and MATLAB
        "q[a_,b_,c_,d_] := Min[{b,1-c}]",
        "Min[u[-1 + j], 1 - u[j]] (* rule 184 *)",
        "Min[Subscript[u,-1+j], 1 - Subscript[u,j]]",
        "q[j_] := Min[u[[j-1]], 1 - u[[j]]]",
        "With[{t = 1 - c}, Min[b, t]]",
        "Function[{a,b,c,d}, Min[b, 1-c]]",
        "Min[RotateRight[u], 1 - u]",
        "q := (a,b,c,d) -> min(b, 1-c);",
        "q := proc(a,b,c,d) min(b, 1-c); end proc;",
        "q[a_Real, b_?NumericQ, c_, d_] := Min[b, 1-c]",
        "sympy.Min(b, 1-c, evaluate=False)",
        "t := 1-c:\nq := min(b, t):",
        "q = @(a,b,c,d) min(b, 1-c);  % rule 184",
        "min([b 1-c])",
        "min([b; 1 - c])",
        "q = min(circshift(u, 1), ...\n 1 - 2.*u./2);",
        "function y = q(a,b,c,d)\n  t = 1-c;\n  y = min(b, t);\nend",
    ],
)
@pytest.mark.parametrize("role", ["flux", "formula"])
def test_the_flux_of_rule_184(text, role):
    assert parse(text, role) == RULE_184


@pytest.mark.parametrize(
    "text",
    [
        r"u_{j+1}^{n+1} = u_{j+1}^n + \min(u_j^n,1-u_{j+1}^n) - \min(u_{j+1}^n,1-u_{j+2}^n)",
        r"u_{j-1}^{n} = u_{j-1}^{n-1} + \min(u_{j-2}^{n-1},1-u_{j-1}^{n-1})"
        r" - \min(u_{j-1}^{n-1},1-u_j^{n-1})",
        r"U_n^{t+1} = U_n^t + \min(U_{n-1}^t, 1-U_n^t) - \min(U_n^t, 1-U_{n+1}^t)",
        r"u_j^{n+1} = u_j^n + q_j^n - q_{j+1}^n, \quad q_j^n = \min(u_{j-1}^n, 1-u_j^n)",
        r"F_{j+1/2} = \min(u_j, 1-u_{j+1}) \\ u_j^{n+1} = u_j^n + F_{j-1/2} - F_{j+1/2}",
        "u'[j+1] = u[j+1] + min(u[j], 1-u[j+1]) - min(u[j+1], 1-u[j+2])",
        r"u_{j+1}' = u_{j+1} + \min(u_j,1-u_{j+1}) - \min(u_{j+1},1-u_{j+2})",
        "u_new[i-1] = u[i-1] + min(u[i-2], 1-u[i-1]) - min(u[i-1], 1-u[i])",
        "U(t+1,k+1) = U(t,k+1) + min(U(t,k), 1-U(t,k+1)) - min(U(t,k+1), 1-U(t,k+2));",
        "q = np.minimum(np.roll(u, 1), 1 - u)\nu = u + q - np.roll(q, -1)",
        "g(x, y) = min(x, 1-y); h(x) = x; k(x) = h(x); k(c) + g(b, c) - g(c, d)",
        "f(v,w,x,y,z) = x + min(w, 1-x) - min(x, 1-y)",
    ],
)
def test_the_update_of_rule_184(text):
    assert parse(text, "update") == STEP_184


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("np.minimum(a+d, np.minimum(b, 1-c))", Min(a + d, b, 1 - c)),
        ("t = max(0,a+b-1)\nq = min(t, 1-c)", Min(Max(0, a + b - 1), 1 - c)),
        ("np.clip(a - b, 0, Fraction(1, 3))", Min(Max(a - b, 0), Rational(1, 3))),
        ("|b-c|", Max(b - c, c - b)),
        (r"\lvert b-c \rvert", Max(b - c, c - b)),
        (r"\left|{b - c}\right|", Max(b - c, c - b)),
        (r"2|b| - \frac12\big|c\big|", 2 * Max(b, -b) - Max(c, -c) / 2),
        ("||a| - 2|b||", Max(Max(a, -a) - 2 * Max(b, -b), 2 * Max(b, -b) - Max(a, -a))),
        ("(b-c)^+", Max(b - c, 0)),
        ("2[b-c]_+ + a^{+}", 2 * Max(b - c, 0) + Max(a, 0)),
        (r"\frac a 2 + \frac b3 + \frac{c}4 + \frac1{5}d", a / 2 + b / 3 + c / 4 + d / 5),
        (r"0{,}5 a + 2.5 \cdot 10^{-1} b + 1.*^-1 c", a / 2 + b / 4 + c / 10),
        ("max([0 a+b-1])", Max(0, a + b - 1)),
        ("max([a -b])", Max(a, -b)),
        (r"Min[\[Rho]1, 1 - Subscript[\[Rho], 2]]", Min(rho1, 1 - rho2)),
        (r"Q[\[Rho]1_] := Min[\[Rho]1, 1 - \[Rho]1]", Min(rho1, 1 - rho1)),
        ("min(Rho1, 1 - rho[2])", Min(rho1, 1 - rho2)),
        (r"J(\rho) = \min(\rho, 1-\rho)", Min(rho1, 1 - rho1)),
        ("Q = @(rho2, rho1) rho1 - rho2", rho1 - rho2),
        ("s = 1 - rho1\nQ = min(rho1, s)", Min(rho1, 1 - rho1)),
        ("Eq(rho1, rho2) | Eq(Q, 1 - rho1)", Or(Eq(rho1, rho2), Eq(Q, 1 - rho1))),
        ("(rho1 == rho2) or (Q == 1)", Or(Eq(rho1, rho2), Eq(Q, 1))),
        ("Q == 1 || rho1 == rho2", Or(Eq(rho1, rho2), Eq(Q, 1))),
        ("Q = 1 | rho1 = 0 | Q = rho2", Or(Eq(Q, 1), Eq(rho1, 0), Eq(Q, rho2))),
        ("max(0,1-c)", Max(0, 1 - c)),
        ("min(1,2*b)", Min(1, 2 * b)),
        ("min(a,max(0,5*b-1))", Min(a, Max(0, 5 * b - 1))),
        ("max(0,2*a-1,2*b)", Max(0, 2 * a - 1, 2 * b)),
        ("max(a-1,0,b)", Max(a - 1, 0, b)),
    ],
)
def test_values(text, expected):
    assert parse(text) == expected


def test_a_function_may_list_the_parameters():
    text = "def q(a, b, c, d, L, M):\n    return min(M, b, L - c)"
    assert parse(text, "flux", parameters=["L", "M"]) == Min(M, b, L - c)


def test_q_and_r_may_be_named_values_side_by_side():
    text = "t = a + d\nq = min(t, b, 1-c)\nr = max(0, b - t)"
    assert parse(text, "flux") == Min(a + d, b, 1 - c)
    assert parse(text, "density") == Max(0, b - a - d)


@pytest.mark.parametrize(
    ("role", "text", "says"),
    [
        ("formula", "max(b-0,5, 0)", "Write 0.5 or 0, 5"),
        ("formula", "max(b-0,5,0)", "Write 0.5 or 0, 5"),
        ("formula", "min(b, 0,5*c)", "Write 0.5 or 0, 5"),
        ("formula", "max(b-0,5)", "Write 0.5 or 0, 5"),
        ("formula", "min(b,0,5*c)", "Write 0.5 or 0, 5"),
        ("formula", "min(b, 1,2-c)", "Write 1.2 or 1, 2"),
        ("formula", "Min[{b, 0,25 c}]", "Write 0.25 or 0, 25"),
        ("formula", "max(0,05*c)", "Write 0.05 or 0, 05"),
        ("formula", "min(b, (0,5*c))", "Write 0.5 or 0, 5"),
        ("formula", r"\frac{0,5}{2}a", "Write 0.5 or 0, 5"),
        ("formula", "t = 0,5*b", "Write 0.5 or 0, 5"),
        ("diagram", "Q = 0,5", "Write 0.5 or 0, 5"),
        ("flux", "np.minimum(a, b, c)", "place for the result"),
        ("flux", "np.max(b - c, 0)", "as an axis"),
        ("flux", "(b-c)^-", "max(-x, 0) or min(x, 0)"),
        ("flux", r"\frac{a}23", "Put the divisor in braces"),
        ("flux", "q(u_{j+1},u_j,u_{j-1},u_{j-2}) = u_j", "by their order or by their indices"),
        ("flux", "u_{j-1}^{n-2}", "One field is supported"),
        ("flux", "min(u_{j-1}^{n-2}, 1-u_j^n)", "One field is supported"),
        ("flux", "min(u_{j-1}^n, V_j^n)", "One field is supported"),
        ("flux", "min(u[j-1], v[j])", "One field is supported"),
        ("update", "u_j^{n+3} = u_j^n", "One field is supported"),
        ("update", "u_j^{n+1} = u_{j-1}^{n+1}", "One field is supported"),
        ("update", "v_j^{n+1} = u_{j-1}^n", "One field is supported"),
        ("update", "q_j^n = u_j^n; u_j^{n+1} = q_j^{n-2}", "One field is supported"),
        ("update", "u_{j+1/2}^{n+1} = u_j^n", "between the sites"),
        ("update", "u_{2j}^{n+1} = u_j^n", "head"),
        ("update", "u[2*j] = u[j]", "equation"),
        ("update", "u_i^{n+1} = u_j^n", "Use one letter"),
        ("update", "u_{j+1}^{n+1} = c + u_j^n", "cannot mix"),
        ("flux", "u_j^{n+1} = u_{j-1}^n", "Give it as the update"),
        ("flux", "min(u_i, u_j)", "Use one letter"),
        ("flux", "u_j^2", "a power"),
        ("flux", "min(b, v_m)", "unknown name 'v_m'"),
        ("flux", "t = a + b; sqrt(t)", "not a max-plus expression"),
        ("flux", "t = a + b; h(t)", "not a max-plus expression"),
        ("flux", "exp(x)", "not a max-plus expression"),
        ("flux", "t = a\nq = b", "use t in it"),
        ("flux", "s = t; t = s; q = s", "refers to itself"),
        ("flux", "|a - b", "never closed"),
        ("flux", "max([0 a, b])", "MATLAB starts a new entry"),
        ("flux", "min(a:d, b)", "is needed"),
        ("flux", "2bu_j", "unknown name"),
        ("flux", "u_j^nb", "a power"),
        ("flux", "a // 2", "is needed"),
        ("flux", "u_{j-3}", "Set neighbors to 6"),
        ("diagram", "s = rho1\nQ = 1 - rho1", "join the equations"),
    ],
)
def test_refusals_name_the_cause(role, text, says):
    with pytest.raises(InputError) as error:
        parse(text, role)
    assert says in str(error.value)


def test_a_cell_past_the_widest_window():
    with pytest.raises(InputError, match=r"from u\[j-3\] to u\[j\+2\].*reaches 3 cells") as error:
        parse("u_{j-4}", "flux", neighbors=7)
    assert "hift" not in str(error.value)


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"flux": r"\min(\rho_{i-1}^t, 1-\rho_i^t)"}, "rho is read as the field and i as the site"),
        ({"flux": r"q_j = \min(u_{j-1}, 1-u_j)"}, "from j-1 into j; for what flows out of j"),
        ({"flux": r"q_{j+1/2} = \min(u_j, 1-u_{j+1})"}, "from j into j+1"),
        ({"flux": "q(d,c,b,a) = min(c, 1-b)"}, "d, c, b, a are read in this order"),
        ({"flux": "np.minimum(np.roll(u, 1), 1-u)"}, "flows from j-1 into j"),
        ({"flux": "max(0,2*b-1,c)"}, "0,2 is read as two numbers"),
        ({"update": "u_{j+1}^{n+1} = u_j^n"}, "makes j+1 the centre"),
        ({"flux": "b", "diagram": "J = rho1"}, "J is read as the mean flux Q"),
    ],
)
def test_a_choice_is_stated_and_is_no_part_of_the_model(keys, says):
    model = Model(**keys)
    [reading] = model.readings
    assert says in reading
    plain = Model(**model.to_keys())
    assert (plain, plain.readings) == (model, ())


def test_commands_state_a_choice_on_standard_error(cli):
    update = r"u_{j+1}^{n+1} = u_{j+1}^n + \min(u_j^n,1-u_{j+1}^n) - \min(u_{j+1}^n,1-u_{j+2}^n)"
    outcome = cli("verify", "--update", update, "--rule", "Rule 184", "--json")
    assert outcome.status == 0
    assert outcome.json
    assert "makes j+1 the centre" in outcome.err


def test_equal_and_simplify_state_a_choice():
    assert "U is read as the field" in equal("U_n", "c").to_json()["notes"][0]
    assert "U is read as the field" in simplify("U_n").notes[0]
    assert "notes" not in simplify("c").to_json()
