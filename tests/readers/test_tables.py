"""Tables as other programs write them are read rightly or refused."""

import csv
import random
import re
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest

import maxplus
from maxplus.dynamics.points import Points
from maxplus.errors import InputError
from maxplus.fitting.boxes import Boxes
from maxplus.readers.columns import Choice
from maxplus.readers.tables import read_file

TENT = [(F(i, 10), min(F(i, 10), 1 - F(i, 10))) for i in range(11)]


def table(head, row):
    """The head, then a row for each point of min(ρ, 1 - ρ), with {r}, {q} and its number {n}."""
    rows = (row.format(r=float(r), q=float(q), n=n) for n, (r, q) in enumerate(TENT, start=1))
    return "\n".join([head, *rows]) + "\n"


@pytest.fixture
def read(tmp_path):
    def points(content, rho1=None, rho2=None, flow=None):
        path = tmp_path / "points.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        rows = read_file(path, Choice.of(rho1, rho2, flow))
        return [tuple(x.value for x in row) for row in rows.places]

    return points


READ = [
    ("# density mean flow error", "{r} {q} 0.001"),
    ("density (1/cell) flow (1/step) error", "{r} {q} 0.001"),
    ("# density [cars per cell]   mean flow   standard error", "{r}\t{q}\t0.001"),
    ("# run number mean flow density", "{n} {q} {r}"),
    ("# ring of 100 cells", "{r} {q}"),
    ("Ring road,\n,", "{r},{q}"),
    ("# rule 184", "{r} {q}"),
    ("# Flow density diagram", "{r} {q}"),
    ("Flow density diagram", "{r},{q}"),
    ("# flow vs. density", "{r} {q}"),
    ("# traffic flow of rule 184", "{r} {q}"),
    ("# flow density", "{q} {r}"),
    ("# columns: flow, density", "{q} {r}"),
    ("# 1:mean flow 2:density 3:its error", "{q} {r} 0.001"),
    ("# Q rho\n# ring of 100 cells", "{q} {r}"),
    ("Flow density diagram\nring of 100 cells, 200 steps\nrho,Q", "{r},{q}"),
    ("# rho Q", "{r}\t{q}"),
    ("#\trho\t\tQ", "{r}\t{q}"),
    ("# rho Q", "{r},{q}"),
    ("% rho Q", "  {r}   {q}  # measured"),
    ("// Q rho", "{q} {r}"),
    ('"rho" "Q"', '"{n}" {r} {q}'),
    ('"rho" "Q"', '"{n}0" {r} {q}'),
    ("rho Q label", "{r} {q} free # a remark"),
    ("rho\t\tQ", "{r}\t7\t{q}"),
    ('"","rho","Q"', '"{n}",{r},{q}'),
    ("rho\tQ\terror", "{n}\t{r}\t{q}\t0.001"),
    ("   rho   Q", "{n} {r} {q}"),
    ("n rho Q error x", "{n} {r} {q} 0.001 7"),
    ("rho Q data", "{r} {q} 7"),
    ("rho-1,Q", "{r},{q}"),
    ("density in veh/km,flow_veh_h,Q_m", "{r},{q},7"),
    ("density veh/km flow cars per step error", "{r} {q} 0.001"),
    ("#\trho\tQ\terror", "{r}\t{q}\t0.001"),
    ("rho,Q", "# the flow falls as density rises\n{r},{q}"),
    ("# rho Q error", "{r} {q}"),
    ("rho,J", "{r},{q}"),
    ("k,q,v", "{r},{q},1"),
    ("K,j,rho,Q", "100,{n},{r},{q}"),
    ("rho,Q,", "{r},{q},"),
    ("rho,Q (error),Q,ρ²,Δρ,σ_Q,-Q", "{r},0.001,{q},7,7,7,7"),
    ("speed (cells, per step),rho,Q,error", "1,{r},{q},0.001"),
    ("density,flow\n(1/cell),(1/step)", "{r},{q}"),
    ('"density\n(1/cell)",flow,label', '{r},{q},"a\nb"'),
    ("| rho | Q |\n|---|---|", "| {r} | {q} |"),
    ("rho Q", "{r:.1f}D+00 {q:.1f}d0"),
    ("流量,密度", "{q},{r}"),
    ("j,rho,q", "{n},{r},{q}"),
    ("i,j,rho,q", "1,{n},{r},{q}"),
    ("i j k rho q", "{n} {n} {n} {r} {q}"),
    ("i j rho q ring size", "1 {n} {r} {q} 100"),
    ("rho,j,q", "{r},{n},{q}"),
    ("rho,q,j", "{r},{q},{n}"),
    ("rho,p,q,seed,mean speed", "{r},0.5,{q},{n},1"),
    ("rho,q,queue,max flow,q_err", "{r},{q},7,7,7"),
    ("100 200\n# rho Q", "{r} {q}"),
    ("rho J_mean J_std", "{r} {q} 0.001"),
    ("# rho std(Q) mean(Q)", "{r} 0.001 {q}"),
    ("# Column 1: density\n# Column 2: flow\n# Column 3: error", "{r} {q} 0.001"),
    ("% col 1 = density\n% col 0 = mean flow\n% ring of 100 cells", "{q},{r}"),
    ("rho,Q\nveh/km,veh/h", "{r},{q}"),
    ("# rho Q\n[1] [1/s]", "{r} {q}"),
    ("rho,Q", "{r:+},{q:+}"),
    ("n k q\n- 1/cell cars/step", "{n} {r} {q}"),
    ("rho,Q", "{r},{q} # ok, 3 runs"),
    ("rho;Q", "{r};{q}#ok"),
    ("", "{r} {q} ! 3 runs"),
    ("label,# of cars,rho,Q", "run #{n},7,{r},{q}"),
    ("label,rho,Q", '"{n} # a",{r},{q}'),
    ("label,rho,Q", "{n} # a,{r},{q}"),
    ("n colour rho Q", "{n} #ff0000 {r} {q}"),
    ("", "{{{r}, {q}}},"),
    ("", "[{r} {q}]"),
    ("data = [", "    ({r}, {q}),  # measured"),
    (r"$\rho$ & $Q$ \\ \hline", r"{r} & {q} \\"),
    ("Q & rho", "{q} & {r}"),
    (
        "\\begin{tabular}{|c|c|}\n\\toprule\n\\textbf{Q}&$\\rho$\\\\\n\\midrule",
        r"${q}$&${r}$\\[2pt]",
    ),
]


@pytest.mark.parametrize(("head", "row"), READ)
def test_awkward_headers(read, head, row):
    assert read(table(head, row)) == [(r, 0, q) for r, q in TENT]


@pytest.mark.parametrize(
    ("head", "row", "said"),
    [
        ("# density mean flow", "{r} {q} 0.001", "density | mean | flow' or 'density | mean flow"),
        ("# density flow error flow", "{r} 0.001 {q}", "the titles could be"),
        ("rho Q standard error", "{n} {r} {q} 0.001", "the titles could be"),
        ("# Flow density diagram", "{r} {q} 0.001", "could be a caption"),
        ("# rho Q", "{r} {q} 0.001", "could be a caption"),
        ("# column 1: flow\n# column 2: density", "{q} {r} 7", "could be a caption"),
        ("# column 1: density\n# column 2: speed", "{r} {q}", "known as Q"),
        ("# current vs density", "{q} {r}", "or another order"),
        ("# Flow & density", "{r} {q}", "could be a caption"),
        ("rho,flow_sim,flow_exact", "{r},{q},0.25", "'flow_exact' could be"),
        ("rho,Q_exact,Q_mc", "{r},0.25,{q}", "'Q_mc' could be"),
        ("rho_sim,rho_exact,Q", "{r},0.25,{q}", "'rho_exact' could be"),
        ("rho,p,q,throughput", "{r},0.75,0.25,{q}", "'throughput' could be"),
        ("rho,p,q,transport", "{r},0.75,0.25,{q}", "'transport' could be"),
        ("rho,q,outflow", "{r},0.25,{q}", "'outflow' could be"),
        ("k,occupancy,Q", "7.5,{r},{q}", "'occupancy' could be"),
        ("rho,q,J", "{r},0.25,{q}", "'J' could be"),
        ("# rho q j", "{r} 0.25 {q}", "'j' could be"),
        ("rho,$q$,average current", "{r},0.25,{q}", "could be Q"),
        ("n rho Q standard error", "{n} {n} {r} {q} 0.001", "the titles could be"),
        ("# density speed", "{r} {q}", "known as Q"),
        ("# density mean speed", "{r} {q}", "could be a caption"),
        ("K,occupancy,Q", "100,{r},{q}", "known as rho1"),
        ("# x y dy", "{r} {q} 0.001", "could be a caption"),
        ("# k v", "{r} {q}", "could be a caption"),
        ("# flow as seen at density", "{r} {q} 0.001", "could be a caption"),
        ("a\t\trho\tQ\tz", "0\t5\t{r}\t{q}", "the titles could be"),
        ("x,y", "{r},{q}", "known as rho1"),
        ("", "{n} {r} {q} 7", "4 columns have no known titles"),
        ("", "{n} {r} {q}", "rho1 or the rows' names"),
        ("x y", "{n} {r} {q}", "known as rho1"),
    ],
)
def test_a_doubtful_header_is_refused_until_the_columns_are_named(read, head, row, said):
    with pytest.raises(InputError, match=re.escape(said)):
        read(table(head, row))
    fields = re.split("[ ,\t]", row)
    named = read(table(head, row), rho1=fields.index("{r}") + 1, flow=fields.index("{q}") + 1)
    assert named == [(r, 0, q) for r, q in TENT]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("# rho Q\n0.1 0.2\n# Q rho\n0.3 0.4\n", "line 3.*header that differs"),
        ("n rho Q error\n1 0.1 0.2 0\n0.3 0.4 0\n", "line 3 has 3 fields"),
        ("0.1,n/a\n0.2,0.2\n", "line 1.*damaged row"),
        ('k,q\n20,"1,200"\n10,600\n', "1,200 could be 1200 or 1.200"),
        ("k;q\n20,5;1.200\n", "1.200 could be 1200 or"),
        ("0.1 0.2\n# Q rho\n0.3 0.4\n", "line 2.*header that differs"),
        ("k;q\n16;960\n21;1.260\n", "1.260 could be 1260 or"),
        ("k\tq\n16\t960\n21\t1,260\n", "1,260 could be 1260 or"),
        ("k;q\n1,125;1.260\n", "could be 1260 or"),
        ("[0.1 nan]\n[0.2 0.2]\n", "line 1.*damaged row"),
        ("{{0, 0}, {0.1,\n0.1},\n{0.2, 0.2}}\n", "line 1.*damaged row"),
        ("rho,Q\n(0.1, x)\n(0.2, 0.2)\n", "line 2"),
        ("rho Q\n0.1 #N/A\n", "line 2: Q is '#N/A'"),
        ("rho,Q\n0.1,20 % of all\n", "line 2: Q"),
        ("NaN,0.1\n0.2,0.2\n", "line 1.*damaged row"),
        ("site,rho,Q\nA,0.1,0.1\nTotal,0.1,0.1\n", "line 3.*a point or a summary"),
        ("rho,Q\n0.5,10²\n", "line 2: Q"),
        ('rho,Q,note\n0,0,"a\n1,0,b\n', "never closed"),
    ],
)
def test_doubtful_rows_are_refused(read, text, said):
    with pytest.raises(InputError, match=said):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "{{0, 0}, {0.5, 1/4}}",
        repr(np.array([[0, 0], [0.5, 0.25]])),
        "rho & Q \\\\\n0 & 0 \\\\ % empty\n0.5 & 0.25\n\\hline\n\\end{tabular}\n",
    ],
)
def test_whole_lists_and_tabulars(read, text):
    assert read(text) == [(0, 0, 0), (F(1, 2), 0, F(1, 4))]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("rho,Q\n0,0\n% 0.1,0.1\n!0.2,0.2\n1,0\n// 0.3,0.3\n", "3 in all, the first on line 3"),
        ("run,rho,Q\n#1,0.5,0.5\nb,0,0\n% a ring of 100 cells\nc,1,0\n", "1 in all.*line 2"),
        ("rho,Q,J\n0,0,7\n1,0,7\n", "column 3 'J' could also mean Q.*flow=3"),
        ("rho,mean density,Q\n0,7,0\n1,7,0\n", "'mean density' could also mean rho1"),
        ("rho,Q\nveh/km,veh/h\n0,0\n1,0\n", "line 2.*units"),
        ("# flow vs density\n0 0\n1 0\n", "caption. Name the columns"),
    ],
)
def test_what_is_left_out_is_named(tmp_path, text, said):
    (tmp_path / "p.txt").write_text(text)
    rows = read_file(tmp_path / "p.txt", Choice())
    assert [(row[0].value, row[2].value) for row in rows.places] == [(0, 0), (1, 0)]
    assert len(rows.notes) == 1 and re.search(said, rows.notes[0])


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("0,1", "{r},{q}"),
        ("0;1", "{r};{q}"),
        (",0,1", "{n},{r},{q}"),
        ("\t0\t1", "{n}\t{r}\t{q}"),
        ("     0    1", "{n}  {r}  {q}"),
        ("0,1,2", "{r},0.0,{q}"),
        ("0,1", "{r:g},{q:g}"),
    ],
)
def test_the_default_titles_of_pandas_are_no_point(tmp_path, head, row):
    (tmp_path / "p.csv").write_text(table(head, row))
    found = maxplus.fit(tmp_path / "p.csv")
    assert (found.formula, found.rows) == (maxplus.parse("min(rho1, 1 - rho1)"), len(TENT))
    assert "default titles" in found.notes[0]


def test_a_point_that_looks_like_those_titles(read):
    assert read("0,1\n0.5,0.5\n1,0\n") == [(0, 0, 1), (F(1, 2), 0, F(1, 2)), (1, 0, 0)]
    assert read("[[0, 1], [0.5, 0.5]]") == [(0, 0, 1), (F(1, 2), 0, F(1, 2))]


@pytest.mark.parametrize(
    ("row", "is_noted"),
    [("1;1.{}", True), ("1\t1,{}", True), ("1 1.{}", True), ("1,1.{}", False), ("1;1,{}", False)],
)
def test_a_mark_that_could_part_thousands_is_a_decimal_point(tmp_path, row, is_noted):
    (tmp_path / "p.csv").write_text("\n".join(["k q", row.format(125), row.format(250)]))
    rows = read_file(tmp_path / "p.csv", Choice())
    assert [flow.value for _, _, flow in rows.places] == [F(9, 8), F(5, 4)]
    assert ["could be 1125" in note for note in rows.notes] == [True] * is_noted


def test_hundreds_in_another_column_say_nothing_of_thousands(read):
    assert read("rho Q\n100 1.250\n120 1.375\n") == [(100, 0, F(5, 4)), (120, 0, F(11, 8))]


@pytest.mark.parametrize("titles", [None, ["rho", "Q"]])
@pytest.mark.parametrize(
    "kinds", [("float32", "float32"), ("float64", "float32"), ("Float32",) * 2]
)
def test_a_frame_keeps_the_type_of_each_column(titles, kinds):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(np.array(TENT, float), columns=titles)
    found = maxplus.fit(frame.astype(dict(zip(frame.columns, kinds, strict=True))))
    assert (found.formula, found.exact) == (maxplus.parse("min(rho1, 1 - rho1)"), True)


def test_a_remedy_is_in_the_callers_language(cli):
    Path("p.csv").write_text(table("rho,q,J", "{r},0.25,{q}"))
    assert "Choose one with --flow." in cli("fit", "p.csv").err
    with pytest.raises(InputError, match="Choose one with `flow`"):
        maxplus.fit("p.csv")


@pytest.mark.parametrize("row", ['12.5,"1,250.5"', "12,5;1.250,5"])
def test_marks_between_thousands(read, row):
    assert read(f"k q\n{row}\n") == [(F("12.5"), 0, F("1250.5"))]


@pytest.mark.parametrize(
    ("head", "page"),
    [("# 基本図\nρ,Q", "cp932"), ("密度,流量", "cp932"), ("# densité, débit\nrho,Q", "cp1252")],
)
def test_code_pages(cli, head, page):
    Path("p.csv").write_bytes(table(head, "{r},{q}").encode(page))
    found = cli("fit", "p.csv", "--json").json
    assert found["formula"] == "min(rho1, 1 - rho1)"
    assert {"cp932": "Shift-JIS", "cp1252": "Windows-1252"}[page] in found["notes"][0]


def test_the_report_names_the_columns(cli):
    Path("p.txt").write_text(table("# density mean flow error", "{r} {q} 0.001"))
    found = cli("fit", "p.txt", "--json").json
    assert found["formula"] == "min(rho1, 1 - rho1)"
    assert found["columns"] == {
        "taken": {
            "rho1": {"position": 1, "title": "density"},
            "Q": {"position": 2, "title": "mean flow"},
        },
        "left": [{"position": 3, "title": "error"}],
    }
    assert "Q from column 2 'mean flow'; left column 3 'error'" in cli("fit", "p.txt").out


@pytest.mark.parametrize(
    ("head", "names"),
    [
        ("y,rho2,x,Q", {"rho1": "x", "flow": "Y", "rho2": "none"}),
        ("y,z,x,Q", {"rho1": 3, "flow": 1}),
        ("flow,z,rho,flux", {"flow": "flow"}),
        ("y (1/s),z,rho,w", {"flow": "y"}),
        ("y,z,rho,w", {"flow": 1}),
        ("# cars passing z cars per cell w", {"flow": "cars passing", "rho1": "cars per cell"}),
    ],
)
def test_the_user_names_the_columns(cli, head, names):
    Path("p.csv").write_text(table(head, "{q},{n},{r},7"))
    flags = [word for key, name in names.items() for word in (f"--{key}", name)]
    found = cli("fit", "p.csv", *flags, "--json").json
    assert found == maxplus.fit("p.csv", **names).to_json()
    assert found["formula"] == "min(rho1, 1 - rho1)"
    assert [column["position"] for column in found["columns"]["left"]] == [2, 4]


@pytest.mark.parametrize(
    ("names", "said"),
    [
        ({"flow": "speed"}, "`flow` is 'speed', but.*column 2 'Q'"),
        ({"flow": 3}, "`flow` is '3'"),
        ({"rho1": 0}, "`rho1` is '0'"),
        ({"rho2": "x"}, "`rho2` is 'x'"),
        ({"rho1": 1, "flow": "rho"}, "named twice"),
    ],
)
def test_a_wrong_name_lists_the_columns(read, names, said):
    with pytest.raises(InputError, match=said):
        read(table("rho,Q", "{r},{q}"), **names)


def test_columns_of_rows_in_python():
    rows = [(7, float(q), 7, float(r)) for r, q in TENT]
    titled = np.array(rows, [(title, float) for title in ("n", "flow", "v", "density")])
    expected = maxplus.parse("min(rho1, 1 - rho1)")
    assert maxplus.fit(rows, rho1=4, flow=2).formula == maxplus.fit(titled).formula == expected


@pytest.mark.parametrize(
    "date", ["5-Feb", "Feb-13", "05. Feb", "2月5日", "2/5/2024", "2024-02-05 00:00:00", "45327"]
)
def test_exact_cells_that_became_dates(read, date):
    text = f"rho1,Q,rho1_exact,Q_exact\n0.4,0.333333,{date},1/3\n"
    assert read(text) == [(F(2, 5), 0, F(1, 3))]


def test_our_own_file_after_a_spreadsheet(cli):
    maxplus.diagram("ECA184", samples=60, sizes=(5, 11), backend="numpy").save_csv("own.csv")
    text = re.sub(r",(\d+)/(\d+)(?=,)", r",\2-Feb", Path("own.csv").read_text())
    Path("own.csv").write_text(text)
    found = cli("fit", "own.csv", "--json").json
    assert found["formula"] == "min(rho1, 1 - rho1)"
    assert "dates" in found["notes"][0]


@pytest.mark.parametrize(
    "model",
    [
        {"model": "burgers", "parameters": {"L": 10**10}},
        {"model": "burgers", "parameters": {"L": "1/10007", "M": "1/99991"}},
        {"flux": "min(b, 1-c)/3"},
    ],
    ids=["large", "fine", "doubles"],
)
def test_our_own_files_read_back(read, tmp_path, model):
    found = maxplus.diagram(**model, samples=5, transient=3, average=3, backend="numpy")
    found.save_csv(tmp_path / "own.csv")
    text = (tmp_path / "own.csv").read_text()
    written = {
        tuple(F(row[f"{key}_exact"] or row[key]) for key in ("rho1", "rho2", "Q"))
        for row in csv.DictReader(text.splitlines())
    }
    assert set(read(text)) == written


@pytest.mark.parametrize("unit", [2**63 - 1, 10**40 + 1])
def test_fitting_is_exact_at_the_edge_of_64_bits(unit):
    rho = np.array([unit * k // 12 for k in range(13)], np.int64 if unit < 2**63 else object)
    flow = np.minimum(rho, unit - rho)
    tent = maxplus.parse("min(rho1, 1 - rho1)")
    for off in (0, 1):
        flow[3] += off
        rest = np.ones(13, np.int64)
        points = Points(rest, rest, rest, rest > 0, 0 * rho + unit, rho, 0 * rho, flow)
        assert Boxes.of_points(points).all_meet(tent) == (off == 0)


TITLES = {
    "rho1": ["rho", "ρ₁", "density", "Density (1/cell)", "mean density", "rho_1 [cars per cell]"],
    "rho2": ["rho2", "rho_011", "second density", r"$\rho_{1*0}$"],
    "Q": ["Q", "flow", "mean flow", "flow (1/step)", "Average flux", "flow rate [veh/h]", "J"],
}
OTHER_TITLES = [
    *("error", "v", "K", "seed", "mean speed", "standard error", "time (s)", "ring size"),
    *("flow error", "density variance", "Q (std)", "max flow", "mean", "number of cars"),
]
CAPTIONS = ["", "", "# ring of 100 cells\n", "Flow density diagram\n\n", "% Q against rho\n"]


def random_table(chance):
    """The text of a table, and its points."""
    quantities = chance.choice([["rho1", "Q"], ["rho1", "rho2", "Q"]])
    columns = [(key, chance.choice(TITLES[key])) for key in quantities]
    columns += [(title, title) for title in chance.sample(OTHER_TITLES, chance.randint(0, 3))]
    chance.shuffle(columns)
    rows = [{key: F(chance.randint(1, 999), 1000) for key, _ in columns} for _ in range(4)]
    gap = chance.choice([",", ", ", ";", "\t", " ", "   ", " | "])
    mark = chance.choice(["", "", "# ", "#", "% "])
    quote = chance.choice(["{}", "{}", '"{}"'])
    name = chance.choice(["", "", "", "{n}", '"{n}"', "run{n}"]) if not mark else ""
    point = "." if "," in gap else chance.choice("..,")
    titles = [quote.format(title) for _, title in columns]
    lines = [mark + chance.choice([gap, gap, " "]).join(titles)]
    for n, row in enumerate(rows, start=1):
        fields = [str(float(row[key])).replace(".", point) for key, _ in columns]
        lines.append(gap.join([name.format(n=n), *fields] if name else fields))
    points = [(row["rho1"], row.get("rho2", 0), row["Q"]) for row in rows]
    return chance.choice(CAPTIONS) + "\n".join(lines), points


def test_random_tables_are_read_rightly_or_refused(read):
    chance, count, refused = random.Random(0), 150, 0
    for _ in range(count):
        text, points = random_table(chance)
        try:
            assert read(text) == points, text
        except InputError:
            refused += 1
    assert refused < count * 0.2
