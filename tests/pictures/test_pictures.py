import re
import subprocess
import sys
from dataclasses import replace
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import maxplus
from maxplus.errors import InputError
from maxplus.pictures import plot_diagram, plot_trajectory, save_diagram, save_trajectory

from reference import claim

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

AWKWARD = 'a_b & 50% */ "x" $ <b> $\\nope'
WRONG = "max(2*rho1 - 1, rho2)"


def small(model=None, **keys):
    return maxplus.diagram(model, **{"samples": 300, "backend": "numpy", "sizes": (5, 12), **keys})


@pytest.fixture
def texts(monkeypatch):
    """Each text that is drawn, with its box and its figure's."""
    drawn, draw = {}, Text.draw

    def recording(self, renderer):
        draw(self, renderer)
        if self.get_visible() and self.get_text():
            box = self.get_window_extent(renderer).frozen()
            drawn[id(self)] = (self.get_text(), box, self.figure.bbox.frozen())

    monkeypatch.setattr(Text, "draw", recording)
    return drawn.values()


def assert_legible(texts):
    for text, box, page in texts:
        assert page.contains(*box.min) and page.contains(*box.max), text
    for (first, one, _), (second, other, _) in combinations(texts, 2):
        assert not one.overlaps(other), (first, second)


@pytest.mark.parametrize(
    "keys",
    [
        {"model": "PCA5-42"},
        {"model": "PCA5-61"},
        {"model": "mPCA5-29"},
        {"model": "PCA5-17R", "diagram": WRONG, "name": AWKWARD * 9},
        {"model": "PCA5-93", "diagram": "none"},
        {"model": "burgers", "parameters": {"L": 3, "M": 1}},
        {"flux": "min(b, 1 - c)/2", "diagram": "min(rho1, 1 - rho1)/3"},
        {"flux": "0", "samples": 1, "name": "W" * 70},
    ],
)
def test_no_text_is_clipped_or_overlaps(keys, texts, tmp_path):
    save_diagram(small(**keys), tmp_path / "diagram.png")
    assert len(texts) > 5
    assert_legible(texts)


def test_exactly_the_points_off_the_claim_are_marked():
    ax = plot_diagram(small("PCA5-17R", diagram=WRONG))
    on, off = (np.column_stack(line.get_data_3d()) for line in ax.lines)
    assert "off the claim" in ax.lines[1].get_label()
    assert all(flow == pytest.approx(claim(WRONG)(x, y)) for x, y, flow in on)
    assert all(flow != pytest.approx(claim(WRONG)(x, y)) for x, y, flow in off)


def test_points_in_doubles_are_never_shown_as_refuting():
    ax = plot_diagram(small(flux="min(b, 1 - c)/2", diagram="rho1/3"))
    labels = " ".join(line.get_label() for line in ax.lines)
    assert "undecided" in labels
    assert "off" not in labels


def test_a_fit_is_drawn_where_there_is_no_claim():
    fitted = replace(small("PCA3", diagram="none"), formula=maxplus.parse("min(rho1, 1 - rho1)"))
    ax = plot_diagram(fitted)
    ends = {tuple(end.round(9)) for segment in ax.collections[0].get_segments() for end in segment}
    assert ends == {(0, 0), (0.5, 0.5), (1, 0)}
    assert ax.figure.legends[0].get_texts()[-1].get_text().startswith("fit")


def test_the_view_along_the_crease_shows_the_crease_as_one_point():
    ax = plot_diagram(small("PCA5-17R"), view="crease")
    ends = np.array([[0.5, 0, 0, 1], [0.75, 0.25, 0.5, 1]]) @ ax.get_proj().T
    assert ends[0, :2] == pytest.approx(ends[1, :2])


def test_plots_take_and_return_axes():
    run, figure = small("PCA5-17R"), Figure()
    flat, solid = figure.add_subplot(121), figure.add_subplot(122, projection="3d")
    assert plot_diagram(run, flat) is flat
    assert plot_diagram(run, solid) is solid
    assert plot_diagram(run)._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(InputError, match='projection="3d"'):
        plot_diagram(run, flat, "crease")
    with pytest.raises(InputError, match="needs a second density"):
        plot_diagram(small("PCA3"), view="3d")
    with pytest.raises(InputError, match="Choose 2d or 3d or crease"):
        plot_diagram(run, view="side")


def test_a_pdf_of_50000_points_is_small_and_has_no_type_3_font(tmp_path):
    save_diagram(maxplus.diagram("mPCA5-93-2", transient=200), tmp_path / "diagram.pdf")
    content = (tmp_path / "diagram.pdf").read_bytes()
    assert len(content) < 400_000
    assert b"/Type3" not in content


def test_the_callers_settings_neither_matter_nor_change(tmp_path):
    run = maxplus.simulate("ECA184", "1100", 2, name=AWKWARD)
    save_trajectory(run, tmp_path / "first.svg")
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        save_trajectory(run, tmp_path / "second.svg")
        assert matplotlib.rcParams["font.size"] == 30
    assert (tmp_path / "first.svg").read_bytes() == (tmp_path / "second.svg").read_bytes()


def test_pyplot_is_never_loaded(tmp_path):
    script = (
        "import sys, maxplus, maxplus.pictures as p;"
        "p.save_trajectory(maxplus.simulate('PCA3', '10'), 'run.png');"
        "sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 0


@pytest.mark.parametrize("model", ["PCA5-17R", "PCA3"])
def test_the_page_loads_nothing_and_keeps_a_name_as_text(model, tmp_path):
    save_diagram(small(model, name=AWKWARD + "</script>"), tmp_path / "diagram.html")
    page = (tmp_path / "diagram.html").read_text(encoding="utf-8")
    markup = re.sub(r"(<script[^>]*>).*?</script>", r"\1", page, flags=re.DOTALL)
    assert "src=" not in markup
    assert "http" not in markup
    assert "&lt;b&gt; $\\nope&lt;/script&gt;</h1>" in markup
    assert "$ <b>" not in page


def test_a_run_is_drawn_cell_for_cell():
    ax = plot_trajectory(maxplus.simulate("mPCA5-93-1", "0.1 0.7 1/3 0 1", 1))
    expected = [[0.1, 0.7, 1 / 3, 0, 1], [0.7, 0.7, 0.1, 1 / 3, 0.3]]
    assert np.allclose(ax.images[0].get_array(), expected)
    assert ax.yaxis_inverted()


def test_a_long_ring_is_drawn_as_means(texts, tmp_path):
    run = maxplus.simulate("ECA184", [1, 0, 0, 0] * 30_000 + [1], 4, backend="numpy")
    shades = plot_trajectory(run).images[0].get_array()
    assert shades.shape[1] <= 1200
    assert np.allclose(shades[:, 1:-1], 0.25, atol=0.01)
    save_trajectory(run, tmp_path / "run.png")
    assert_legible(texts)


def test_cells_outside_their_range_are_marked():
    ax = plot_trajectory(maxplus.simulate(state="1 0 0", steps=1, flux="2*b"))  # gives -1 2 0
    assert ax.images[0].get_array().mask.tolist() == [[False] * 3, [True, True, False]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["simulate", "PCA3", "--state", "10", "--plot", "run.html"], ".svg or .png"),
        (["diagram", "PCA3", "--plot", "diagram.jpg"], ".png or .html"),
        (["diagram", "PCA3", "--plot", "missing/diagram.png"], "no folder"),
    ],
)
def test_a_bad_target_is_refused(cli, tmp_path, arguments, message):
    outcome = cli(*arguments)
    assert outcome.status == 2
    assert message in outcome.err
    assert not list(tmp_path.iterdir())
