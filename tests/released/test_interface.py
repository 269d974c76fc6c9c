"""What worked with a release works today. Each folder here is one release's record.

If one of these fails, mend the code and leave the record. record.py says how to add a release.
"""

import json
import os
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import maxplus

from released import observing, pages, values
from released.records import RELEASES, recorded

HERE = Path(__file__).parent
MODEL_KEYS = ("rule", "flux", "update", "density", "pattern", "diagram", "neighbors", "capacity")
MODEL_KEYS += ("parameters", "name", "source", "published_as", "grid")

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def each_entry(name):
    entries = [(x.name, *entry) for x in RELEASES for entry in recorded(x, name).items()]
    cases = [pytest.param(key, value, id=f"{version} {key}") for version, key, value in entries]
    return pytest.mark.parametrize(("given", "released"), cases)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_there_is_a_record():
    assert {"0.1.0", "0.2.0"} <= {release.name for release in RELEASES}


@pytest.mark.parametrize(
    ("today", "is_kept"),
    [
        ("a, b=1, *, c=2", True),
        ("a, b=1, new=0, *, newer=0, c=2, **keys", True),
        ("a, new=0, b=1, *, c=2", False),
        ("a, *, b=1, c=2", False),
        ("a, b=1, *, c=3", False),
        ("a, b=1, *, c=2, required", False),
        ("x, b=1, *, c=2", False),
    ],
)
def test_what_counts_as_the_same_signature(today, is_kept):
    assert observing.takes_the_same_calls(["a", "b=1", "*", "c=2"], today.split(", ")) == is_kept


@each_release
def test_signatures(release):
    released = recorded(release, "signatures")
    today = {name: observing.public_signature(name) for name in released}
    assert observing.departures(released, today) == {}


def test_bad_input_is_a_maxplus_error_and_a_value_error():
    with pytest.raises(maxplus.MaxplusError) as caught:
        maxplus.parse("min(a,")
    assert isinstance(caught.value, ValueError)


@each_entry("flags")
def test_flags(given, released):
    assert observing.departures(released, observing.flags(given)) == {}


@each_release
def test_attributes_and_methods_of_results(release):
    for call, released in recorded(release, "results").items():
        today = observing.attributes(observing.evaluated(call), released)
        assert observing.departures(released, today) == {}, call


@each_release
def test_exit_statuses_and_json_keys_with_their_values(release):
    held = recorded(release, "values")
    for line, released in recorded(release, "answers").items():
        today = observing.answer(line)
        if released["status"] == 3 and today["status"] == 0:
            continue  # each of these claims is true, and may be decided now
        assert today["status"] == released["status"], line
        assert observing.departures(released["keys"], today["keys"]) == {}, line
        assert values.differences(held.get(line, {}), today["json"]) == {}, line


@pytest.mark.parametrize(
    "command", ["prove", "verify --samples 20", "diagram --exhaustive 4", "extend --workers 1"]
)
def test_whichever_witness_is_given_refutes_the_claim(command):
    """Under rule 184, Q = rho1 fails just on the rings that are more than half full."""
    answer = observing.answer(f"{command} PCA3 --diagram rho1")["json"]
    check = answer.get("refutation") or answer.get("checks", {}).get("diagram") or answer
    [ring] = check["witnesses"]
    assert set(ring) <= {"0", "1"} and ring.count("1") > ring.count("0")


def test_whichever_point_is_given_parts_the_formulas():
    answer = observing.answer("equal 'min(a, b)' a")["json"]
    assert answer["witnesses"] == [[answer["point"]["a"], answer["point"]["b"]]]
    assert 0 <= Fraction(answer["point"]["b"]) < Fraction(answer["point"]["a"]) <= 1


ANSWER = {"status": "refuted", "message": "so", "witnesses": [["1"]], "exact": True, "rows": 4}
ANSWER |= {"flux": "min(a, 1 - b)", "proof": {"status": "unknown"}, "states": [["1", "0"]]}


@pytest.mark.parametrize(
    ("change", "is_kept"),
    [
        ({"message": "thus", "witnesses": [["0", "1"]], "added": 1}, True),
        ({"flux": "1 - max(b, 1 - a)", "proof": {"status": "proved"}}, True),
        ({"status": "proved"}, False),
        ({"witnesses": []}, False),
        ({"exact": 1}, False),
        ({"rows": 5}, False),
        ({"flux": "min(a, 1 - c)"}, False),
        ({"flux": None}, False),
        ({"states": [["0", "1"]]}, False),
        ({"states": [["1", "0"], ["0", "1"]]}, False),
    ],
)
def test_what_counts_as_the_same_values(change, is_kept):
    assert (values.differences(values.held(ANSWER), ANSWER | change) == {}) == is_kept


@each_release
def test_a_seed_gives_the_same_points(release):
    """NumPy may change its streams, and then the release itself would draw other rings."""
    numpy = recorded(release, "numpy")
    if observing.numpy_streams() != numpy["streams"]:
        # .ci/run also runs this on the lowest NumPy allowed, which has the recorded streams.
        assert "MAXPLUS_TESTS_LOWEST" not in os.environ
        pytest.skip(f"this NumPy draws other numbers than {numpy['version']}")
    for call, released in recorded(release, "points").items():
        assert observing.points(call) == released, call


@each_release
def test_stored_models_open_whole(release):
    for name, keys in recorded(release, "stored")["models"].items():
        opened, meant = maxplus.Model.load(release / "stored" / name), maxplus.Model(**keys)
        for key in {*MODEL_KEYS} if "name" in keys else {*MODEL_KEYS} - {"name"}:
            assert getattr(opened, key) == getattr(meant, key), (name, key)
        assert all(getattr(opened, key) for key in keys), name


@each_release
def test_stored_certificates_points_and_census_open_whole(release):
    shutil.copytree(release / "stored", ".", dirs_exist_ok=True)
    for line, released in recorded(release, "stored")["read"].items():
        # With no time for a new proof, a census says `proved` only from a stored certificate.
        no_time = " --seconds 0.000001" if "--prove" in line else ""
        status, out = observing.program(f"{line}{no_time} --json")
        assert status == 0, out
        assert values.differences(values.held(released), json.loads(out)) == {}, line


@pytest.mark.slow
@each_entry("examples")
def test_the_manuals_examples(given, released):
    """A page whose examples all stand word for word in the manual is left to test_docs.py."""
    today = pages.steps_by_page(HERE.parents[1]).get(given, [])
    is_repeated = all(tuple(step) in today for step in released)
    steps = [(language, text) for language, text, _ in released]
    if not is_repeated:
        for (*step, was), now in zip(released, observing.example_statuses(steps), strict=True):
            assert now == was or (was == 3 and now in (0, 1)), step  # unknown may be decided
