import json
from pathlib import Path

import pytest

import maxplus
from maxplus.errors import InputError

STORED = (Path(__file__).parent / "format1-PCA5-57.json").read_text()


def test_a_key_that_stands_twice_is_refused(tmp_path):
    (tmp_path / "proof.json").write_text(STORED.replace("{", '{"diagram": "Q = 0", ', 1))
    with pytest.raises(InputError, match="the key 'diagram' stands twice"):
        maxplus.check(tmp_path / "proof.json")


def test_a_workbook_is_named_as_such(tmp_path):
    (tmp_path / "proof.json").write_bytes(b"PK\x03\x04\x14\x00\x06\x00")
    with pytest.raises(InputError, match="a workbook or an archive"):
        maxplus.check(tmp_path / "proof.json")


def test_the_time_of_a_check_is_bounded():
    for certificate in (json.loads(STORED), maxplus.prove("burgers").certificate):
        verdict = maxplus.check(certificate, seconds=1e-9)
        assert verdict.status == "unknown" and "time limit of 1e-09 s" in verdict.message


@pytest.mark.parametrize(
    ("diagram", "shown"),
    [
        ("Q = min(M,rho1,L-rho1,5*L+1,5*L)", r"Q = \min(M,\,\rho_1,\,L - \rho_1,\,5L + 1,\,5L)"),
        ("(Q <= M or -Q >= 1/2) and Q >= 0", r"(Q \leq M\ \mathrm{or}\ -Q \geq \frac{1}{2})\ "),
    ],
)
def test_an_accepted_diagram_is_not_read_again_by_the_users_grammar(diagram, shown):
    certificate = json.loads(maxplus.prove("burgers").certificate.text)
    certificate["model"]["diagram"] = diagram
    verdict = maxplus.check(certificate)
    assert verdict.status == "proved" and diagram in str(verdict)
    assert shown in verdict._repr_markdown_()


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({"flux": "b", "capacity": "L", "diagram": "rho1/L"}, "L"),
        ({"flux": "min(b, 1 - c)", "diagram": "min(V*rho1, 1 - rho1)"}, "V"),
    ],
)
def test_a_value_that_was_put_into_the_diagram_stays_in_the_theorem(keys, name):
    proof = maxplus.prove(**keys, parameters={name: 1})
    assert proof.message.endswith(f"with {name} = 1") and "for all" not in proof.message
    assert f"Let ${name} = 1$" in proof.latex
    assert proof.to_json()["parameters"] == {name: "1"}
    assert maxplus.check(proof.certificate).model["parameters"] == {name: "1"}
