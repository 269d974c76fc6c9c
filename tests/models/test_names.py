"""What may stand for a rule or a model, and what a command says of how it read one."""

import pytest

import maxplus
from maxplus import Model
from maxplus.errors import InputError

FAMILY = 'flux="min(b, L - c)"\n[parameters]\nL=2\n'


@pytest.mark.parametrize(
    "lines",
    [
        "capacity=2\ngrid=1",
        "Neighbours=3",
        'pattern="110"',
        "rule=184",
        'diagram="rho1"',
        "format=2",
    ],
)
def test_a_key_among_the_parameters_is_refused(lines, tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(FAMILY + lines)
    with pytest.raises(InputError, match=r"model\.toml: .* stands among the parameters"):
        Model.load(path)


def test_a_parameter_that_a_formula_uses_may_be_called_like_a_key(cli):
    assert cli("verify", "--flux", "b", "-p", "grid=1").status == 2
    keys = {"flux": "min(b, capacity - c)", "parameters": {"capacity": 2}}
    assert Model(**keys, capacity="capacity").cells.capacity == 2
    assert Model(**keys, capacity="capacity").readings == ()
    assert "does not set" in Model(**keys).readings[0]


@pytest.mark.parametrize(("digits", "group"), [("0100", 100), ("0010", 10)])
def test_four_digits_may_be_a_flux_or_a_group(cli, digits, group):
    for arguments in (["rule"], ["verify"], ["census"], ["verify", "--flux", "b", "--rule"]):
        outcome = cli(*arguments, digits)
        assert outcome.status == 2
        assert f"Write '0 1 0 0' or PCA5-{group}." in outcome.err
    assert maxplus.rule("0 1 0 0").number == 184


def test_four_digits_with_one_reading(cli):
    assert maxplus.rule("0017").name == "PCA5-17"
    assert maxplus.rule("0100", neighbors=3).number == 184
    assert "read as the flux from 11 down to 00" in cli("rule", "0 1 0 0").err
    assert "write '1 1 0 0'" in cli("rule", "1100").err


def test_a_described_rule_stands_for_the_rule():
    profile = maxplus.rule("PCA5-43")
    assert Model(rule=profile) == Model(rule="PCA5-43") == Model.load(profile)
    assert Model(flux="b", published_as=profile).published_as == profile.rule
    assert maxplus.rule(profile) == profile
    assert maxplus.tables("fluxes", profile).source == maxplus.tables("fluxes", "PCA5-43").source


def test_models_is_a_job(cli):
    found = maxplus.models()
    assert found["burgers"] == Model.load("burgers") and "ECA184" not in found
    assert found.to_json() == cli("models", "--json").json
    assert f"{found}\n" == cli("models").out
    assert len(found) == len(found.to_json()["models"])


@pytest.mark.parametrize(
    "line",
    [
        "simulate --state 0110",
        "generate -o sim.py",
        "diagram --samples 2 --backend numpy --json",
        "tables equations -o t.tex",
    ],
)
def test_a_command_that_shows_no_formula_says_how_it_read_one(cli, line):
    said = cli(*line.split(), "--flux", r"\min(u_{j-1}, 1-u_j)")
    assert said.status == 0 and "note: The flux is read as min(b, 1 - c).\n" in said.err
    assert "is read as" not in cli(*line.split(), "--flux", "min(b,1-c)").err


def test_equal_and_simplify_say_how_they_read_a_formula(cli):
    assert cli("equal", "5*d-1", "5d-1").err == "note: The second formula is read as 5*d - 1.\n"
    assert maxplus.simplify("[b-c]_+").notes == ("The formula is read as max(b - c, 0).",)
    assert cli("verify", "--flux", r"\min(b,1-c)").err == ""
