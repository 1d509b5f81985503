import io
import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import loader
from builder.points.forms import ReadOptions
from builder.points.reading import read_sets
from tests import oracles

POINTS = [[0.125, 0.5], [0.75, 0.25], [0.375, 1.0]]
CLEAN = "0.125,0.5\n0.75,0.25\n0.375,1.0\n"


def read(content, **options):
    Path("file").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_sets("file", ReadOptions(**options)).sets


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def indexed(labels):
    return "".join(f"{label},{line}\n" for label, line in zip(labels, CLEAN.split(), strict=True))


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.replace(",", mark)
            for mark in (
                ",",
                "\t",
                " ",
                ";",
                " , ",
                ", ",
                "   ",
                "\t\t",
                " \t",
                "|",
                "\xa0",
                "\uff0c",
            )
        ),
        *(CLEAN.replace(",", mark).replace(".", ",") for mark in (";", "\t", " ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", ",\n", " \n\n", "\n,\n", " # note\n")),
        *(
            ("x,ÿ\n" + CLEAN).encode(code)
            for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        *(
            title + CLEAN
            for title in (
                "x1,x2\n",
                "My design of 3 runs\n\nx,y\n",
                "% matlab\n// c\n",
                "sep=,\n",
                "3,2\n",
                "3\n",
                "1,2\n",
            )
        ),
        "n=50,k=3,dim=2, discrepancy=0.27, runtime=8.4\n" + CLEAN.replace(",", " "),
        '"0,125","0,5"\n"0,75","0,25"\n"0,375","1"\n',
        " 1.25D-01 5.0d-1\n 7.5D-01 .25\n +3.75E-01 1.0D+00\n",
        indexed([0, 1, 2]),
        indexed(["1.0", "2.0", "3.0"]),
        indexed(["a", "b", "c"]),
        ",0,1\n" + indexed([0, 1, 2]),
        "id,x,y\n" + indexed([17, 4, 9]),
        '"V1" "V2"\n"1" 0.125 0.5\n"2" 0.75 0.25\n"3" 0.375 1\n',
        "'0,125' '0,5'\n'0,75' '0,25' #2nd\n'0,375' '1'\n",
        '"Title\n3 2\n' + CLEAN.replace(",", "\t\t"),
        "3 2\n" + indexed([1, 2, 3]),
        str(np.array(POINTS)),
        f"```csv\n{CLEAN}```\n",
        json.dumps(POINTS),
        json.dumps({"points": POINTS}, indent=1),
        npy(POINTS),
        npy(np.asfortranarray(POINTS, ">f4")),
        npy([POINTS]),
    ],
)
def test_every_form_gives_the_same_points(content):
    (points,) = read(content)
    assert points.tolist() == POINTS


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("0.5\n0.25\n", {}, [[0.5], [0.25]]),
        ("0\n0.5\n", {}, [[0], [0.5]]),
        ("0.5 0.25", {}, [[0.5, 0.25]]),
        ("0,0\n0.5,0.5\n", {}, [[0, 0], [0.5, 0.5]]),
        ("0,5\n0,25\n", {"decimal": "comma"}, [[0.5], [0.25]]),
        ("0,1\n1,0\n", {"decimal": "point"}, [[0, 1], [1, 0]]),
        ("0,1\n0.5,0.5\n", {"header": False}, [[0, 1], [0.5, 0.5]]),
        ("0,1\n0.5,0.5\n", {"header": True}, [[0.5, 0.5]]),
        ("0.5,0.25,9.1\n", {"columns": [2, 1]}, [[0.25, 0.5]]),
        ("1,20\n2,10\n3,15\n", {"lower": [1, 10], "upper": [3, 20]}, [[0, 1], [0.5, 0], [1, 0.5]]),
        ("1 -1 2\n2 1 4\n", {"lower": [-1, 0], "upper": [1, 4]}, [[0, 0.5], [1, 1]]),
    ],
)
def test_options_settle_what_a_file_leaves_open(content, options, expected):
    assert read(content, **options)[0].tolist() == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "no rows of numbers"),
        ("x,y,z\n" + CLEAN.replace("\n", ",\n"), {}, "the column 'z' has no values"),
        (CLEAN.replace("\n", ",done\n", 2)[:-1] + ",1\n", {}, "name those that are with --columns"),
        ("x,y\n", {}, "no rows of numbers"),
        (CLEAN + "0.5\n", {}, "line 4 has 1 values, but most lines have 2"),
        ("0.5\n" + CLEAN, {}, "line 1 has 1 values"),
        ("0.1,0.x2\n" + CLEAN, {}, "line 1, coordinate 2: '0.x2' is not a number"),
        ("O.1,0.2\n" + CLEAN, {}, "line 1, coordinate 1"),
        ("nan,nan\n" + CLEAN, {}, "line 1, coordinate 1: 'nan' is not a finite"),
        (CLEAN + "#N/A,0.5\n", {}, "line 4, coordinate 1"),
        ("0.1,0.2,0.3\n0.1,,0.3\n", {}, "line 2, coordinate 2: the value is missing"),
        ("# c\n" + CLEAN + "0.5,1.5\n", {}, "line 5, coordinate 2: 1.5 is outside [0, 1]. --lower"),
        (CLEAN + "0.5,-1e-300\n", {}, "outside"),
        (CLEAN + "0.5,1e999\n", {}, "not a finite"),
        ("0,5\n0,25\n", {}, "line 1: '0,5' may be one number or two"),
        ("0,1\n" + CLEAN, {}, "may be a point or a header"),
        ("0,0.5\n1,0.25\n", {}, "may be an index or a coordinate"),
        ("1 2.5\n2 1.5\n3 0.5\n", {"upper": [4]}, "may be an index or a coordinate"),
        ("0,5;0.25\n", {}, "line 1: '0.25' has a point"),
        ("1,250;2,500\n", {"upper": [3000]}, "decimals or for thousands"),
        (CLEAN, {"upper": [1, 2, 3]}, "one number or 2 numbers"),
        (CLEAN, {"lattice_n": 2}, "--N does not apply"),
        (b"PK\x03\x04", {}, "zip archive"),
        (bytes(range(256)), {}, "neither text nor"),
        (npy(POINTS)[:-8], {}, "cut short"),
        (npy(np.array([{}], object)), {}, "not real numbers"),
        (npy([POINTS, [[0.5, np.nan]] * 3]), {}, "set 2, point 1, coordinate 2"),
        ("# lattice\n3\n8\n1\n3\n", {}, "line 2 announces 3 components, but 2 follow"),
        ("# lattice\n2\n8\n1\n3.5\n", {}, "line 5"),
        ("# lattice\n1\n99999999999\n1\n", {}, "too large"),
        ("# plattice\n2\n8\n1\n3\n", {}, "polynomial lattice"),
    ],
)
def test_bad_files_name_the_line_and_the_cause(content, options, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(content, **options)


def test_an_oversized_file_is_refused_unread():
    with open("huge.csv", "wb") as stream:
        stream.truncate(2**28 + 1)
    with pytest.raises(ValueError, match="may have 256 MiB"):
        read_sets("huge.csv", ReadOptions())


def test_lattice_files():
    text = "# lattice\n# a note\n3 # dimensions\n8 # 2^3\n# vector\n1\n3\n13\n"
    assert read(text)[0].rows().tolist() == (np.arange(8)[:, None] * [1, 3, 5] % 8 / 8).tolist()
    assert read(text, lattice_n=4, lattice_d=2)[0].rows()[1].tolist() == [0.25, 0.75]


def test_certify_from_standard_input(pointbook_builder):
    report = json.loads(pointbook_builder("certify - --json -m all", stdin=CLEAN.encode("utf-16")))
    assert (report["N"], report["d"]) == (3, 2)
    assert report["star"] == report["weighted_star"] == pytest.approx(oracles.star(POINTS))
    assert report["l2"] ** 2 == pytest.approx(oracles.l2_squared(POINTS))
    assert report["rank"]["star"]["ratio"] == pytest.approx(report["star"] / 0.2847, rel=1e-4)
    assert "(exact)" in pointbook_builder("certify -", stdin=CLEAN)


def test_certify_reports_a_batch_and_marks_bounds(pointbook_builder):
    np.save("batch.npy", [loader.get(32, 2, family="sobol"), loader.get(32, 2, by="star")])
    report = json.loads(pointbook_builder("certify batch.npy --json"))
    assert (report["set"], len(report["sets"]), report["rank"]["star"]["place"]) == (2, 2, 1)
    assert (
        json.loads(pointbook_builder("certify batch.npy --json --set 1"))["star"]
        == report["sets"][0]["star"]
    )
    np.save("hard.npy", loader.get(256, 32))
    text = pointbook_builder("certify hard.npy --seconds 0.2")
    assert "(proved bounds)" in text and "by star" not in text


def sheets(*contents):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for rows in contents:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("id,x,y\n" + indexed("abc") + ",,\nMean,0.4167,0.5833\n", "line 6 ('Mean 0.4167"),
        (CLEAN + "Total,1.25\n", "is a summary"),
        (CLEAN + "\nMade by hand\n", "is a remark"),
        (indexed(["P1", "#2", "P3"]), "line 2 is taken for data"),
        (CLEAN + "#0.5,0.5\n", "line 4, which is a comment"),
        ("x,y\nmm,mm\n" + CLEAN, "(x, y)"),
        (CLEAN.replace("\n", ",done\n"), "column 3, which has no numbers"),
        ("12.5%;50%\n75%;25%\n37.5%;100%\n", "'12.5%' is read as 0.125"),
        (sheets(POINTS, [["made on", 2026], ["seed", 1]]), "'Sheet2', which has no points"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_is_no_point_is_left_out_and_named(content, said):
    Path("file").write_bytes(content if isinstance(content, bytes) else content.encode())
    (points,), notes, _ = read_sets("file", ReadOptions())
    assert points.tolist() == POINTS and said in "\n".join(notes) and "gap" not in str(notes)


def test_formulas_without_values_are_no_labels():
    content = sheets([[*point, f"=A{k}/2"] for k, point in enumerate(POINTS, 1)])
    with pytest.raises(ValueError, match="formula in C1 has no saved value"):
        read(content)
    assert read(content, columns=[1, 2])[0].tolist() == POINTS


def test_a_point_that_may_mark_thousands():
    content = "x;y\n1.500;70\n250;4.000\n"
    with pytest.raises(ValueError, match="--decimal point or --decimal comma"):
        read(content, upper=[10_000])
    assert read(content, upper=[10_000], decimal="comma")[0].tolist()[0] == [0.15, 0.007]
    assert read(content, upper=[250])[0].tolist()[0] == [0.006, 0.28]
    assert read(sheets([[1.125, 70], [250, 4.5]]), upper=[10_000])[0][0, 0] == 1.125 / 10_000


@pytest.mark.parametrize("name", ["Sequence", "Run No.", "trial_id", "StdOrder"])
def test_a_named_index_is_none_of_the_coordinates_whatever_the_bounds(name):
    content = f"{name},a,b\n1,8,2\n2,4,6\n3,2,10\n"
    assert read(content, upper=[10])[0].tolist() == [[0.8, 0.2], [0.4, 0.6], [0.2, 1]]
    assert read(f"{name},a,b\n1,0.5,0.25\n")[0].tolist() == [[0.5, 0.25]]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Folge,a,b\n1,8,2\n2,4,6\n3,2,10\n", {"upper": [10]}),
        ("5,8,2\n6,4,6\n7,2,10\n8,1,1\n", {"upper": [10]}),
        ("1,0.5,0.25\n", {}),
        ("0 0.5 0.25\n", {}),
        ("Folge,a,b\n1,0.5,0.25\n", {}),
    ],
)
def test_a_column_that_counts_is_never_a_coordinate_by_guess(content, options):
    with pytest.raises(ValueError, match="may be an index or a coordinate"):
        read(content, **options)
    assert read(content, columns=[2, 3], **options)[0].shape[1] == 2


def test_a_coordinate_that_counts():
    assert read("x1,x2\n1,2\n2,4\n3,1\n", upper=[4])[0][:, 0].tolist() == [0.25, 0.5, 0.75]
    assert read("1.0,0.5\n")[0].tolist() == read("x,y\n1,0.5\n")[0].tolist() == [[1, 0.5]]
    assert read('"V1" "V2"\n"1" 0.5 0.25\n')[0].tolist() == [[0.5, 0.25]]


def test_levels_are_suggested_only_where_they_work():
    with pytest.raises(ValueError, match="--lower and --upper") as refusal:
        read("-1,-1,0\n1,0,-1\n0,1,1\n")
    assert "--levels" not in str(refusal.value)


@pytest.mark.parametrize("form", [npy, lambda x: "\n".join(" ".join(map(str, r)) for r in x)])
def test_many_columns_that_are_left_out_make_a_short_note(form):
    content = form(np.full((2, 40), 0.5))
    Path("file").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert "left out: column 2, 4 to 40" in read_sets("file", ReadOptions(columns=[1, 3])).notes


def test_a_range_of_cells():
    rows = [["seed", 7, 7], *([9, *point] for point in POINTS), [0.5, 0.5, 0.5]]
    assert read(sheets(rows), sheet="Sheet1!B2:C4")[0].tolist() == POINTS
    content = "\n".join(",".join(map(str, row)) for row in rows)
    assert read(content, sheet="B2:C4")[0].tolist() == POINTS


FIELD_BOOK = [
    ["kind", "site", "length", "mass", "sex", "remark"],
    ["wren", "north", "10.5", "9.25", "f", ""],
    ["wren", "south", "11.5", "8.5", "m", ""],
    ["tit", "north", "12.25", "11.5", "f", ""],
    ["tit", "south", "13.5", "10.5", "m", ""],
    ["tit", "north", "12.5", "12.75", "m", ""],
]


@pytest.mark.parametrize("form", [",", "\t", "xlsx"])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("row", [1, 3, 5])
@pytest.mark.parametrize(
    "change",
    [{2: "12", 3: "9"}, {4: ""}, {4: "NA"}, {1: ""}, {5: "wet"}, {2: "12", 3: "9", 4: ""}],
    ids=str,
)
def test_words_and_gaps_beside_the_numbers_lose_no_row(form, header, row, change):
    rows = [cells[: 5 + (5 in change)] for cells in FIELD_BOOK]
    rows[row] = [change.get(k, cell) for k, cell in enumerate(rows[row])]
    expected = np.array([cells[2:4] for cells in rows[1:]], float) / 20
    rows = rows[not header :]
    if form == "xlsx":
        book, stream = openpyxl.Workbook(), io.BytesIO()
        for cells in rows:
            book.active.append([float(x) if x[:1].isdigit() else x or None for x in cells])
        book.save(stream)
    content = stream.getvalue() if form == "xlsx" else "\n".join(map(form.join, rows))
    for columns in (None, [3, 4]):
        (found,) = read(content, upper=[20], columns=columns)
        assert np.array_equal(found, expected)


def test_whole_numbers_beside_words_are_points_or_the_names_of_columns():
    assert read("a,x,1,2\nb,y,3,4\nc,z,2,1\n", upper=[4])[0].shape == (3, 2)
    assert read("site,kind,2019,2020\na,x,0.1,0.2\nb,y,0.3,0.4\n")[0].shape == (2, 2)


def test_a_row_that_lacks_numbers_is_never_lost_in_silence():
    lines = [",".join(cells[:5]) for cells in FIELD_BOOK]
    with pytest.raises(ValueError, match="line 4, coordinate 2: the value is missing"):
        read("\n".join([*lines[:3], "tit,west,11.5,,", *lines[3:]]), upper=[20])
    with pytest.raises(ValueError, match="line 4 has 3 values"):
        read("0.1 0.2\n0.3 0.4\n0.5 0.6\n0.2 0.1 seconds\n0.7 0.8\n")
    content = "\n".join(lines + ["tit,west,,,", *lines[1:]] * 7)
    with pytest.raises(ValueError, match=r"line 7 may begin another set \('tit west' is no point"):
        read("\n".join([*lines, "tit,west,,,", *lines[2:]]), upper=[20])
    Path("file").write_text(content)
    notes = read_sets("file", ReadOptions(upper=[20], split=False)).notes
    assert any(re.match(r"left out: line 7, 13, .*43.*7 in all", note) for note in notes), notes


@pytest.mark.parametrize("result", ["failed", None])
def test_a_run_with_no_result_keeps_its_settings(result):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["heat", "time", "stirred", "yield"])
    for row in ([2, 4, "yes", 7.5], [6, 2, "no", result], [4, 8, "no", 6.5], [8, 6, "no", 5.5]):
        book.active.append(row)
    book.save(stream)
    (found,) = read(stream.getvalue(), upper=[8], columns=[1, 2])
    assert (8 * found).tolist() == [[2, 4], [6, 2], [4, 8], [8, 6]]
    with pytest.raises(ValueError, match="row 3, coordinate 3"):
        read(stream.getvalue(), upper=[8])


@pytest.mark.parametrize("seed", range(40))
def test_chosen_columns_are_read_whatever_the_others_hold(seed):
    rng = np.random.default_rng(seed)
    count, width = rng.integers(4, 12), rng.integers(3, 8)
    kinds = [
        ["1", "7", "12", ""],
        ["0.5", "3", "", "?"],
        ["red", "blue", ""],
        ["2.5", "NA", "lost"],
    ]
    cells = np.column_stack([rng.choice(kinds[k], count) for k in rng.integers(4, size=width)])
    columns = np.sort(rng.permutation(width)[:2])
    expected = rng.integers(10, 90, (count, 2))
    cells[:, columns] = expected.astype(str)
    cells[0, 0] = cells[0, 0] or "1"  # an empty column at the left would not be counted
    lines = [",".join("abcdefg"[:width]), *map(",".join, cells)]
    (found,) = read("\n".join(lines), upper=[100], columns=(columns + 1).tolist())
    assert np.allclose(100 * found, expected)


def test_a_gap_beside_whole_numbers_is_named():
    with pytest.raises(ValueError, match="line 2, coordinate 3: the value is missing"):
        read("name,x,y,z\nA,1,2,\nB,3,8,1\nC,5,5,2\nD,7,1,3\n", upper=[10])


def test_a_first_row_that_may_be_names_or_a_point_is_asked_about():
    content = "ash,north,2,3\nelm,south,1.5,2.5\nfir,east,0.5,3.5\n"
    with pytest.raises(ValueError, match="--header or --no-header"):
        read(content, upper=[4])
    assert [len(read(content, upper=[4], header=x)[0]) for x in (True, False)] == [2, 3]


def test_json_may_have_gaps_in_keys_that_are_not_read():
    records = [{"tag": None, "x": 0.25, "y": 0.5, "z": None}, {"tag": "a", "x": 1, "y": 0, "z": 1}]
    records = [record | {"day": "2026-03-01"} for record in records]
    assert read(json.dumps(records), columns=[1, 2])[0].tolist() == [[0.25, 0.5], [1, 0]]
    with pytest.raises(ValueError, match="point 1, coordinate 3"):
        read(json.dumps(records))
