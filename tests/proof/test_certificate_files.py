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
