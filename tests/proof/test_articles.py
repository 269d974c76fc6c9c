"""Proofs as their readers get them: in words, in a notebook, and pasted into one article."""

import json
import re
from functools import cache

import pytest

import maxplus
from maxplus.proof.real import checker
from maxplus.proof.real.exposition import explained

ARTICLE = r"\documentclass[12pt]{article}\usepackage{amsmath}%s\begin{document}%s\end{document}"
OWN_STYLE = r"\usepackage{amssymb,amsthm}\newtheorem{thm}{Satz}\newtheorem{lemma}[thm]{Hilfssatz}"


@cache
def proved(name):
    return maxplus.prove(name)


@pytest.mark.parametrize("preamble", ["", OWN_STYLE], ids=["bare", "own style"])
def test_fragments_paste_into_one_article(preamble, tmp_path, pdflatex):
    body = "\n".join(proved(name).latex for name in ("mPCA5-29", "burgers", "ECA184", "PCA5-17R"))
    labels = re.findall(r"\\label\{(.*?)\}", body)
    assert len(labels) == len(set(labels)) and r"\tag" not in body
    assert set(re.findall(r"ref\{([^\\]*?)\}", body)) <= set(labels)
    (tmp_path / "main.tex").write_text(ARTICLE % (preamble, body))
    pdflatex(tmp_path / "main.tex")


def test_a_stored_proof_says_so_and_names_its_lemmas():
    proof = proved("mPCA5-29")
    assert "was stored" in proof.outline[0] and proof.outline[1].startswith("Plan. A gap is")
    assert any(line.startswith("Lemma 4 (only swaps).") for line in proof.outline)
    assert "the binary rule PCA5-29CR" in proof.latex and "Z3" in proof.latex
    assert "was stored" not in str(proved("burgers"))


def test_a_monotone_proof_shows_its_heights_and_a_notebook_typesets_them():
    proof = proved("burgers")
    assert any("F'[j] = max(F[j-1], F[j] - M, F[j+1] - L)" in line for line in proof.outline)
    assert r"$F'_j = \max(F_{j-1}," in proof._repr_markdown_()
    assert json.loads(proof.certificate.text)["format"] == 2  # it has no words of its own


def test_a_notebook_typesets_a_binary_proof():
    assert r"gives $Q = 2\rho_1 - 1$" in proved("PCA5-17R")._repr_markdown_()


def test_the_words_turn_with_a_mirrored_model():
    mirrored = maxplus.prove(
        flux="-min(c, 1 - b) - max(0, min(d, 1 - c - min(b, a)))",
        density="min(b, 1 - a)",
        diagram="rho1 = rho2 or Q = rho1 - 1",
    )
    assert "shifts the ring one cell to the left" in proved("mPCA5-29").outline[1]
    assert "shifts the ring one cell to the right" in mirrored.outline[1]


def test_the_words_of_a_certificate_prove_nothing_and_stay_text(tmp_path, pdflatex):
    proof = proved("burgers")
    document = json.loads(proof.certificate.text) | {"meaning": r"50% of \x{ `input(x)` `$` `L`"}
    with pytest.raises(checker.Rejected, match="exactly the keys"):
        checker.accept(document)
    document["format"] = 8
    assert checker.accept(document).diagram == document["model"]["diagram"]
    with pytest.raises(checker.Rejected, match="exactly the keys"):
        checker.accept(document | {"meaning": ["no text"]})
    with pytest.raises(checker.Rejected, match="the diagram follows"):
        checker.accept(document | {"steps": []})
    latex = explained(proof, document, maxplus.Model.load("burgers"), False).latex
    assert r"\input" not in latex and r"50\% of" in latex
    (tmp_path / "main.tex").write_text(ARTICLE % ("", latex))
    pdflatex(tmp_path / "main.tex")
