"""What each release read rightly has the same reading today, and nothing is misread."""

import json

import pytest

from maxplus.errors import InputError

from released import typed_formulas

RECORD = json.loads(typed_formulas.RECORD.read_text("utf-8"))
# 0.1.0 took these for lists, but each is typed just as a decimal comma is: `min(b, 0,2*c)`.
LIKE_DECIMALS = {"0.1.0": {187, 242, 307, 574}}


@pytest.fixture(scope="module")
def cases():
    return typed_formulas.cases()


@pytest.fixture(scope="module")
def today(cases):
    return "".join(map(typed_formulas.mark, cases))


def test_no_formula_is_misread(cases, today):
    assert [case.text for case, mark in zip(cases, today, strict=True) if mark == "!"] == []


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", *list(RECORD)[2:]])
def test_what_a_release_read_rightly_is_read_so_today(release, cases, today):
    assert RECORD[release]["cases"] == typed_formulas.digest(cases)
    rightly = {seed for seed, mark in enumerate(RECORD[release]["read"]) if mark == "+"}
    assert len(rightly) > len(cases) / 2
    lost = {seed for seed in rightly if today[seed] != "+"}
    assert lost == LIKE_DECIMALS.get(release, set()), [cases[seed].text for seed in lost]
    for seed in lost:
        with pytest.raises(InputError, match="could be one number or two"):
            cases[seed].is_read_rightly()
