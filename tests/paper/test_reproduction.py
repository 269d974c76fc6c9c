import json
from concurrent.futures import ThreadPoolExecutor

import pytest

import maxplus
from maxplus.jobs import reproduce as job
from maxplus.paper import findings, statements
from maxplus.support.results import Status

from reference import averages, claim, cycle, table_flux
from released.observing import departures, json_keys
from released.records import RELEASES, recorded

NUMPY = {"backend": "numpy", "threads": 1}
FLUX_17R = table_flux([1, 1, 1, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0])


@pytest.fixture
def only(monkeypatch):
    """Stands these models in for the paper's sixteen."""

    def choose(*models):
        loaded = [maxplus.Model.load(model) for model in models]
        monkeypatch.setattr(statements, "paper_models", lambda: loaded)

    return choose


@pytest.fixture
def no_figures(monkeypatch):
    """Saves the time of drawing, in the workers that inherit this."""
    monkeypatch.setattr(job, "save_scene", lambda scene, path: path.touch())


def by_topic(result, subject):
    return {one.topic: one.check for one in result.claims if one.subject == subject}


def test_the_papers_models_are_eleven_rules_and_five_extensions():
    assert [model.law.key for model in statements.paper_models()] == ["rule"] * 11 + ["flux"] * 5


def test_a_folder_holds_the_report_and_its_evidence(only, tmp_path, pdflatex):
    only("PCA5-17R", "mPCA5-29")
    result = maxplus.reproduce(tmp_path / "new" / "out", samples=100, backend="numpy", workers=1)
    folder = result.path
    assert (result.exit_status, result.off_surface) == (0, 0)
    written = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
    assert written == set(result.files)
    assert json.loads((folder / "report.json").read_text()) == result.to_json()
    for release in RELEASES:
        assert departures(recorded(release, "reproduce"), json_keys(result.to_json())) == {}
    assert [run.name for run in result.runs] == ["PCA5-17R", "mPCA5-29"]

    assert by_topic(result, "PCA5-17R")["diagram"].status is Status.PROVED
    verdict = maxplus.check(folder / "certificates" / "PCA5-17R.json")
    assert (verdict.status, verdict.rule.number) == (Status.PROVED, 4289736880)
    assert by_topic(result, "mPCA5-29")["diagram"].status is Status.SUPPORTED
    assert by_topic(result, "mPCA5-29")["theorem"].status is Status.PROVED
    assert maxplus.check(folder / "certificates" / "mPCA5-29.json").status is Status.PROVED
    assert r"\begin{theorem}[{mPCA5-29}]" in (folder / "proofs" / "mPCA5-29.tex").read_text()
    document = (folder / "all.tex").read_text()
    assert r"\input{proofs/mPCA5-29.tex}" in document and r"\input{proofs/PCA5-17R.tex}" in document
    assert "figures/mPCA5-29-spread.pdf" in document
    [tally] = [x for x in (folder / "report.md").read_text().splitlines() if " claims: " in x]
    assert tally in document
    assert document.count("It is proved for every ring size.") == document.count(r"\caption") == 2

    rings = by_topic(result, "PCA5-17R")["multivalued"].witnesses
    first, second = (averages(FLUX_17R, None, cycle(FLUX_17R, ring)) for ring in rings)
    assert first[0] == second[0]
    assert first[2] != second[2]

    differences = "\n".join(result.differences)
    assert "reduces to PCA5-29CR" in differences
    assert "PCA5-17R" not in differences
    pdflatex(folder / "all.tex")


def test_without_time_for_a_proof_a_relation_is_only_supported(only, no_figures, tmp_path):
    only("PCA5-42")
    result = maxplus.reproduce(tmp_path, samples=20, seconds=1e-3, backend="numpy", workers=1)
    check = by_topic(result, "PCA5-42")["diagram"]
    assert check.status is Status.SUPPORTED
    assert "20 rings" in check.message
    assert not list((tmp_path / "certificates").iterdir())
    assert result.differences == ()
    assert "is proved" not in (tmp_path / "all.tex").read_text()


def test_a_false_diagram_that_the_points_miss_gets_no_theorem():
    """Each ring of whole cells lies on it."""
    density = "max(0, b - a - d) + max(0, min(a, 1/2 - a))"
    survey = maxplus.diagram("mPCA5-93-1", density=density, samples=20, denominator=1, **NUMPY)
    assert survey.off_surface == 0
    found = findings.about_a_model(survey, 1e-3, "numpy")
    verdicts = {one.topic: one.check.status for one in found.claims}
    assert (found.proof, verdicts["diagram"]) == (None, Status.REFUTED)
    assert "theorem" not in verdicts


def test_false_claims_are_refuted_and_listed(only, no_figures, monkeypatch, cli):
    only(maxplus.Model.load("PCA5-17R", diagram="max(2*rho1 - 1, rho2)"))
    monkeypatch.setitem(statements.COUNTS, "groups", 130)
    monkeypatch.setitem(statements.CONSERVED, "PCA5-17R", False)
    # A spawned worker would have the true claims.
    monkeypatch.setattr(job, "executor_for", lambda workers: ThreadPoolExecutor(workers))
    outcome = cli(
        "reproduce", "-o", "out", "--samples", 20, "--workers", 1, "--backend", "numpy", "--json"
    )
    refuted = {one["topic"]: one for one in outcome.json["claims"] if one["status"] == "refuted"}
    assert (outcome.status, set(refuted)) == (1, {"count", "diagram", "conserved"})
    assert sum("is refuted" in text for text in outcome.json["differences"]) == 3
    [ring] = refuted["diagram"]["witnesses"]
    rho1, rho2, flow = averages(FLUX_17R, "011", cycle(FLUX_17R, map(int, ring)))
    assert flow != claim("max(2*rho1 - 1, rho2)")(rho1, rho2)


def test_what_the_paper_leaves_unsaid_about_odd_runs_is_listed():
    survey = maxplus.diagram("PCA5-57", exhaustive=4, **NUMPY)
    undefined, conserved = findings.about_a_model(survey, 1e-3, "numpy").differences
    assert "does not define rho_odd" in undefined
    assert "rho_odd is proved to be conserved" in conserved


def test_a_single_valued_rule_is_not_called_multivalued():
    run = maxplus.diagram("PCA3", pattern="11", exhaustive=4, **NUMPY)
    assert findings.about_a_model(run, 1e-3, "numpy").claims[0].check.status is Status.UNKNOWN


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "taken"], "Cannot make the folder"),
        (["-o", "out", "--samples", "0"], "samples is 0"),
        (["-o", "out", "--workers", "0"], "workers is 0"),
    ],
)
def test_mistakes_write_nothing(cli, tmp_path, arguments, message):
    (tmp_path / "taken").write_text("mine")
    outcome = cli("reproduce", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]
