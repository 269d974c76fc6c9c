import pytest

import maxplus


def test_the_json_has_the_papers_values(cli):
    found = cli("rule", "pca5_17r", "--json").json
    assert (found["name"], found["number"], found["R"]) == ("PCA5-17R", 4289736880, 3103295736)
    assert found["flux"] == [1, 1, 1, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0]
    assert {"011": 1} in found["conserved"]


def test_every_name_is_listed():
    assert maxplus.rule("PCA5-28CR").names == ("PCA5-28", "PCA5-28CR")


def test_a_rule_that_ignores_a_cell_has_no_name(cli):
    found = cli("rule", "2947522720", "--json").json
    assert (found["name"], found["ignored_cells"]) == (None, ["b", "d"])


def test_a_bare_number_is_read_on_the_given_window():
    assert maxplus.rule(184, neighbors=3).name == "PCA3"


def test_it_shows_as_text_and_as_mathematics():
    found = maxplus.rule("PCA5-17R", length=3)
    assert str(found).endswith("rho1\n  rho_011")
    assert r"$\rho_{011}$" in found._repr_markdown_()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["PCA5-116"], "1 to 115"),
        (["ECA110"], "does not conserve"),
        (["PCA3", "--length", "9"], "from 1 to 7"),
        (["PCA5-17", "--neighbors", "3"], "needs 5 cells"),
    ],
)
def test_mistakes(cli, arguments, message):
    outcome = cli("rule", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
