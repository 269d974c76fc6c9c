"""Each state and table that a release read rightly has the same reading today.

If this fails, mend the reader and leave the record. written_data.py says how to add a release.
"""

import json

import pytest

from released import written_data

RECORD = json.loads(written_data.RECORD.read_text(encoding="utf-8"))


@pytest.mark.parametrize("kind", written_data.CASES)
def test_nothing_is_misread_and_nothing_once_read_is_refused(kind, tmp_path):
    make = written_data.CASES[kind]
    records = [release[kind] for release in RECORD.values()]
    assert {record["digest"] for record in records} == {written_data.digest(make)}
    assert all(record["outcomes"].count("+") > 100 for record in records)
    for seed in range(written_data.COUNT):
        was_read = any(record["outcomes"][seed] == "+" for record in records)
        today = written_data.outcome(kind, seed, tmp_path)
        assert today in ("+" if was_read else "+-"), make(seed)[0]
