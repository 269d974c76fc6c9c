from fractions import Fraction as F
from pathlib import Path

import pytest

FORMULA = "min(1 - rho1, rho1 - rho2)"
POINTS = [(F(i, 16), F(j, 32)) for i in range(1, 17, 2) for j in range(3)]
ROWS = [[f"{float(v):.6f}" for v in (x, y, min(x - y, 1 - x))] for x, y in POINTS]
CLEAN = "rho1,rho2,Q\n" + "".join(",".join(row) + "\n" for row in ROWS)
AUTHORS = "Sample,K,Rho1,Rho2,Q,F,Absolute_error\n" + "".join(
    f"{n},13,{','.join(row)},{row[2]},0\n" for n, row in enumerate(ROWS)
)
FORMS = {
    "authors": AUTHORS.encode(),
    "mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 and tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "title and blank rows": ("Q against rho1\n,,\n" + CLEAN.replace("\n", "\n\n")).encode(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "Greek": CLEAN.replace("rho1,rho2,Q", r"ρ₁,$\rho_{01*0}$,Mean flow").encode(),
    "savetxt": ("# " + CLEAN.replace(",", " ")).encode(),
    "two files joined": (CLEAN + CLEAN).encode(),
    "no header": CLEAN.split("\n", 1)[1].encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_file_gives_the_same_fit(cli, form):
    Path("points.csv").write_bytes(FORMS[form])
    outcome = cli("fit", "points.csv", "--json")
    assert outcome.status == 0
    assert (outcome.json["formula"], outcome.json["exact"]) == (FORMULA, True)
    assert outcome.json["points"] == len(POINTS)
    assert bool(outcome.json["notes"]) == (form == "no header")


def test_our_own_file_is_fitted_exactly(cli):
    rings = ["--samples", 300, "--sampler", "spread", "--sizes", "5:12", "--backend", "numpy"]
    cli("diagram", "mPCA5-93-1", *rings, "--csv", "own.csv")
    found = cli("fit", "own.csv", "--json").json
    assert (found["formula"], found["exact"], found["rows"]) == (FORMULA, True, 300)


def test_no_fit_is_null_and_names_the_lines(cli):
    Path("points.csv").write_text("rho,Q\n0,0\n1/2,1/2\n\n1/2,1/4\n")
    outcome = cli("fit", "points.csv", "--json")
    assert (outcome.status, outcome.json["formula"]) == (3, None)
    assert "line 3 and line 5" in outcome.json["message"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "the file is empty"),
        ("x,y\n0,0\n", "no row names the columns"),
        ("rho1,Q\n", "no row holds two numbers"),
        ("rho1,Q\n0,0\n0.5,n/a\n", "line 3: Q is 'n/a'"),
        ("rho1,Q\n0,0\n#DIV/0!,0\n", "line 3: rho1 is '#DIV/0!'"),
        ("rho1,Q\nn/a,n/a\n0,0\n", "line 2: rho1 is 'n/a'"),
        ("rho1,Q\n1/0,0\n", "line 2: rho1 is '1/0'"),
        ("rho1,Q\n1e99,0\n", "no larger than"),
        ("rho1,Q\n0,5,0,25\n", "semicolons"),
        ("rho1,rho2,Q\n0,0,0\n0.5,0\n", "line 3 has 2 fields"),
        ("rho1,rho2,rho_011,Q\n0,0,0,0\n", "both column 2 'rho2' and column 3 'rho_011'"),
        ("rho1,Q,Q_exact\n0.5,0.3,1/2\n", "Q is 0.3, but Q_exact is 1/2"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(cli, text, said):
    Path("points.csv").write_text(text)
    outcome = cli("fit", "points.csv")
    assert outcome.status == 2
    assert "points.csv" in outcome.err and said in outcome.err
