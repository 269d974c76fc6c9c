import re

import pytest

import maxplus
from maxplus.codegen.displays import broken

from reference import claim

AWKWARD = 'a_b & 50% */ "x" $ <b> \\input{x} #~^ [é] -- 日本'
LONG = " + ".join(f"max(0, min({k}*a - W, L - b - min(c, d/{k + 1}), W + M))" for k in range(1, 9))
FAMILY = {"flux": LONG, "capacity": "L", "parameters": ["L", "M=2", "W"], "grid": 1}


def equations(source):
    """Each equation by the end of its label, with its lines joined."""
    found = {}
    for display in re.findall(r"\\begin\{align\}(.*?)\\end\{align\}", source, re.DOTALL):
        joined = display.replace("\\nonumber \\\\\n&\\qquad", "").replace("&", "")
        for formula, label in re.findall(r"(.*)[,.] \\label\{eq:.*-(\w+)\}", joined):
            found[label] = formula
    return found


def test_a_model_reads_in_the_order_typed(cli):
    outcome = cli(
        *("tables", "equations", "--flux", "min(1 - c, d + a, b)"),
        *("--density", "max(b - d - a, 0)", "--diagram", "min(rho1 - rho2, 1 - rho1)"),
    )
    assert equations(outcome.out) == {
        "step": "u_j^{n+1} = u_j^n + q_j^n - q_{j+1}^n",
        "bond": "q_j^n = q(u_{j-2}^n, u_{j-1}^n, u_j^n, u_{j+1}^n)",
        "flux": r"q(a,b,c,d) = \min(1 - c,\,d + a,\,b)",
        "site": "r_j^n = r(u_j^n, u_{j+1}^n, u_{j+2}^n, u_{j+3}^n)",
        "density": r"r(a,b,c,d) = \max(b - d - a,\,0)",
        "diagram": r"Q = \min(\rho_1 - \rho_2,\,1 - \rho_1)",
    }


def test_an_update_comes_with_its_flux():
    source = maxplus.tables("equations", update="b + min(a, 1-b) - min(b, 1-c)", neighbors=3).source
    found = equations(source)
    assert found["cell"] == "u_j^{n+1} = f(u_{j-1}^n, u_j^n, u_{j+1}^n)"
    assert found["bond"] == "q_j^n = q(u_{j-1}^n, u_j^n)"
    assert maxplus.equal(found["flux"].split(" = ")[1], "min(a, 1 - b)").exit_status == 0


def test_a_family_on_a_grid_names_its_cells_and_its_broken_flux_reads_back():
    source = maxplus.tables("equations", **FAMILY).source
    assert "is a whole number in $[0, L]$" in source
    assert "$L > 0$ is a whole number, $M = 2$ and $W \\ge 0$" in source
    assert source.count(r"\nonumber") >= 4
    printed = equations(source)["flux"]
    assert maxplus.Model(**FAMILY | {"flux": printed}).flux == maxplus.Model(**FAMILY).flux


def test_a_binary_rule_has_its_table_and_its_pattern():
    source = maxplus.tables("equations", "PCA5-28").source
    values = [int(value) for value in re.findall(r"& \$(-?\d)\$", source)]
    assert values == [0, 1, 1, 1, 0, 1, 0, 1, 0, 0, 1, 1, -1, 0, 0, 0]
    printed = maxplus.Model(rule="PCA5-28", diagram=equations(source)["diagram"])
    assert printed.pattern.text == "1*0"
    assert claim(printed.to_keys()["diagram"])(0.5, 0.25) == pytest.approx(0.5)


def test_a_line_never_ends_within_a_fraction():
    assert broken(r"\frac{a + b}{c - d} + e", 10) == [r"\frac{a + b}{c - d}", "+ e"]


def test_equations_of_every_kind_fit_a_plain_article(tmp_path, pdflatex):
    planes = " or ".join(f"{k}*Q + rho2 = {k} - rho1" for k in range(1, 9))
    models = [
        *("PCA5-42", "PCA5-57", "mPCA5-29", "burgers", "mPCA5-61-x1"),
        maxplus.Model(**FAMILY, name=AWKWARD),
        maxplus.Model(flux="min(b, 1 - c)", grid="1/2", pattern="0*1+11", diagram=planes),
        maxplus.Model(rule="PCA5-9", pattern="10", diagram="min(2*rho1, rho1*(1 - rho1)/rho2)"),
        maxplus.Model.load("PCA5-28", neighbors=7),
    ]
    source = maxplus.tables("equations", models).source
    labels = re.findall(r"\\label\{(.*?)\}", source)
    assert len(set(labels)) == len(labels)
    (tmp_path / "main.tex").write_text(
        f"\\documentclass{{article}}\\usepackage{{amsmath}}\\begin{{document}}\n{source}\\end{{document}}"
    )
    pdflatex(tmp_path / "main.tex")
