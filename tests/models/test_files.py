"""Model files, built-in models, and the keys that override them."""

import contextlib
import pickle
import random
from fractions import Fraction

import pytest

from maxplus import Model, parse
from maxplus.errors import InputError
from maxplus.models.modelfile import KEYS, built_in

# A format 1 file, which every later release must open.
CLEAN = """\
name    = "mPCA5-93-1"
rule    = "PCA5-93"                     # the rule it claims to extend
flux    = "min(a + d, b, 1 - c)"
density = "max(0, b - a - d)"
pattern = "01*0"
diagram = "min(rho1 - rho2, 1 - rho1)"
"""
AWKWARD_NAME = 'a_b & 50% */ "x" \\ é\n'


@pytest.fixture
def load(tmp_path):
    def from_content(content):
        path = tmp_path / "model.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Model.load(str(path))

    return from_content


def test_a_format_1_file_opens_whole(load):
    model = load(CLEAN)
    assert (model.name, model.rule.number, model.pattern.text) == ("mPCA5-93-1", 3486567632, "01*0")
    assert (model.flux, model.density) == (parse("min(a+d,b,1-c)"), parse("max(0,b-a-d)"))
    assert model.diagram == parse("min(rho1-rho2,1-rho1)")


def test_a_format_1_family_opens_whole(load):
    model = load(
        'format = 1\nflux = "min(M, b, L - c)"\ncapacity = "L"\n[parameters]\nL = 2\nM = 0.1'
    )
    assert model.parameters == (("L", 2), ("M", Fraction(1, 10)))
    assert (model.name, model.cells.capacity) == ("model", 2)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(" = ", "\u00a0=\u00a0"),
        CLEAN.replace("\n", "\n\n  "),
        CLEAN.replace("flux", "Flux").replace("rule ", "RULE "),
        CLEAN.replace('"PCA5-93"', "3486567632"),
        CLEAN.replace("min(a + d, b, 1 - c)", r"$\min\big(a+d,\,b,\,1-c\big).$"),
        CLEAN.replace("min(a + d, b, 1 - c)", r"\\min(a+d,\\,b,1-c)"),
        CLEAN.replace("min(a + d, b, 1 - c)", "q(a,b,c,d)\n  =\n  \\min(a+d,\\,b,\\,1-c)"),
        CLEAN.replace(
            "min(rho1 - rho2, 1 - rho1)", r"Q=\min\left(\rho_1-\rho_{01*0},1-\rho_1\right)"
        ),
        CLEAN.replace('"max(0, b - a - d)"', r"'\max(0,\,b-a-d)'"),
    ],
    ids=range(15),
)
def test_files_as_people_save_them(load, content):
    assert load(content) == load(CLEAN)


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (CLEAN.replace("flux", "flx"), "Did you mean flux"),
        ("My model\n" + CLEAN, "line 1.*put # before a title"),
        (CLEAN.replace('"01*0"', "“01*0”"), "line 5.*straight quotes"),
        (CLEAN.replace("1 - c)", "1 - c"), r"model\.toml: In the flux"),
        (CLEAN + 'FLUX = "b"', "given twice"),
        (CLEAN + 'update = "c"', "Keep one"),
        (CLEAN + "format = 99", "format '99'"),
        (CLEAN + "neighbors = 9", "3 to 7"),
        ("flux = [1]", "in quotes"),
        ("", "There is no model"),
        (("# é\n" + CLEAN).encode("latin-1"), "line 1.*UTF-8"),
        ('flux = "b"\ndiagram = "rho2"', "Give a density or pattern"),
        (CLEAN.replace("rho1 - rho2", "rho1 - rho_{011}"), "but the pattern is 01"),
        ('rule = "20"\npattern = "1*10"\ndiagram = "1 - rho1 + rho1*10"', "Write rho2"),
        ('flux = "min(b, M)"\nparameters = { M = -1 }', "from 0 up"),
        ('flux = "b"\nparameters = ["a"]', "cannot name a parameter"),
        ('flux = "b"\ncapacity = 0', "above 0"),
    ],
    ids=range(17),
)
def test_bad_files_get_a_remedy(load, content, says):
    with pytest.raises(InputError, match=says):
        load(content)


@pytest.mark.parametrize("name", ["PCA5-57", "mPCA5-17R-2", "mPCA5-29", "burgers", "EBCA2"])
def test_models_survive_saving_and_pickling(name, tmp_path):
    model = Model.load(name, name=AWKWARD_NAME)
    model.save(tmp_path / "saved.toml")
    assert Model.load(tmp_path / "saved.toml") == model == pickle.loads(pickle.dumps(model))


def test_the_paper_ships():
    models = [Model.load(name) for name in built_in()]
    papers = [model for model in models if "arXiv:2606.08972" in model.source]
    assert sorted(model.law.key for model in papers) == ["flux"] * 5 + ["rule"] * 11


def test_any_name_of_a_rule_brings_its_diagram():
    assert Model.load("3137047048") == Model.load("pca5_28cr") == Model.load("PCA5-28")
    assert Model.load("PCA5-28").pattern.text == "1*0"
    assert Model.load("PCA5-61CR").diagram is None


def test_overrides():
    model = Model.load("mPCA5-29", update="c", diagram="none")
    assert (model.flux, model.diagram, model.published_as, model.source) == (None,) * 4
    assert model.name == "mPCA5-29 (changed)"
    assert Model.load("burgers", parameters=["M=2"]).values == {"L": 1, "M": 2}


def test_a_subscript_names_the_pattern():
    assert Model(rule="PCA5-57", diagram=r"\rho_1-\rho_{\mathrm{odd}}").pattern.text == "odd"
    assert Model.load("PCA5-17R", diagram=r"2\rho_{110}").pattern.text == "011"


@pytest.mark.parametrize(
    ("keys", "neighbors"),
    [
        ({"flux": "min(a, 1 - b)"}, 5),
        ({"flux": "min(a, 1 - b)", "rule": "ECA184"}, 3),
        ({"flux": "min(b, 1 - c)", "rule": "ECA184"}, 5),
        ({"flux": "min(c, 1 - d)", "rule": "ECA184", "neighbors": 7}, 7),
    ],
)
def test_the_neighborhood(keys, neighbors):
    assert Model(**keys).neighbors == neighbors


VALUES = [
    '"b"',
    '"PCA3"',
    '"odd"',
    '"L"',
    '"rho1"',
    "'\\'",
    '"\\x"',
    "3",
    "1.5",
    "nan",
    "true",
    '""',
]
VALUES += ["[1]", '["L"]', "[[]]", "{ L = 1 }", "{ L = [] }", "2026-01-01", '"', '"none"']


def test_any_file_opens_or_gets_a_clear_error(load):
    """Every value under every key, and then random bytes."""
    lines = [f"{key} = {value}" for key in (*KEYS, "format", "x.y") for value in VALUES]
    contents = [x if x.startswith(("flux", "update")) else f'flux = "b"\n{x}' for x in lines]
    chance, opened = random.Random(0), []
    contents += ["\n".join(chance.sample(lines, 3)) for _ in range(50)]
    contents += [chance.randbytes(size) for size in range(30)]
    for content in contents:
        with contextlib.suppress(InputError):
            opened.append(load(content))
    assert len(opened) > 30
    assert all(Model(**model.to_keys()) == model for model in opened)


@pytest.mark.parametrize("capacity", ["inf", "Infinity", "oo", "∞", r"\infty", float("inf")])
def test_a_capacity_is_finite(capacity):
    with pytest.raises(InputError, match="a capacity is finite"):
        Model(flux="b", capacity=capacity)


def test_a_name_is_plain_text_wherever_it_is_shown(cli, tmp_path):
    name = "red\x1b[31m\x9b\u202e\nproved"
    model = Model(name=name, rule="PCA3")
    assert (model.name, model.title) == (name, r"red\x1b[31m\x9b\u202e proved")
    model.save("named.toml")
    shown = [
        model._repr_markdown_(),
        cli("verify", "named.toml").out,
    ]
    for text in shown:
        assert "red" in text
        assert not {"\x1b", "\x9b", "\u202e"} & set(text)
        assert "\nproved" not in text
