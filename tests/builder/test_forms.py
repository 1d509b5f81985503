"""Each form of file that people have, and Hypothesis on all of them."""

import gzip
import io
import json
import pickle
import re
import zipfile
from contextlib import suppress

import h5py
import numpy as np
import pandas
import pytest
import torch
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.io import savemat
from scipy.stats import qmc

import loader
from builder.points.forms import ReadOptions, binary
from builder.points.reading import parse_sets, read_sets
from loader.store.manifest import encode_manifest, parse_manifest
from pointbook.tables import containers, workbooks

BATCH = np.random.default_rng(0).integers(1, 10_000, (3, 6, 2)) / 10_000
WIDE = np.random.default_rng(1).integers(1, 10_000, (14, 13)) / 10_000
LATIN = np.array([[4, 5, 3], [1, 4, 5], [6, 6, 1], [3, 2, 6], [5, 3, 2], [2, 1, 4]])
FUZZ = settings(
    max_examples=150, derandomize=True, database=None, deadline=None,
    suppress_health_check=list(HealthCheck),
)  # fmt: skip


def parsed(content, **options):
    content = content if isinstance(content, bytes) else content.encode()
    return parse_sets(content, ReadOptions(**options))


def sets(content, **options):
    return np.array(parsed(content, **options).sets)


def table(x, delimiter=" ", prefix=lambda k: ""):
    return "".join(
        prefix(k) + delimiter.join(map(repr, row)) + "\n" for k, row in enumerate(x.tolist(), 1)
    )


def saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def mat73(**variables):
    def write(stream):
        with h5py.File(stream, "w", userblock_size=512) as file:
            for name, array in variables.items():
                file.create_dataset(name, data=array.T, compression="gzip")
                file[name].attrs["MATLAB_class"] = np.bytes_("double")

    return b"MATLAB 7.3 MAT-file".ljust(512) + saved(write)[512:]


def workbook(*frames, **options):
    def write(stream):
        with pandas.ExcelWriter(stream, engine="openpyxl") as writer:
            for k, x in enumerate(frames):
                pandas.DataFrame(x).add_prefix("x").to_excel(writer, sheet_name=f"s{k}", **options)

    return saved(write)


def r_print(x, first=0):
    heading = "   " + " ".join(f"[,{first + j + 1}]" for j in range(x.shape[1]))
    return heading + "\n" + table(x, prefix=lambda k: f"[{k},] ")


def named(x):
    return pandas.DataFrame(x).add_prefix("x")


ONE_SET = {
    "csv": lambda x: named(x).to_csv(index=False),
    "indexed": lambda x: named(x).rename_axis("id").to_csv(sep=";", decimal=","),
    "spaces": table,
    "rows": lambda x: json.dumps(x.tolist()),
    "records": lambda x: json.dumps(named(x).to_dict("records")),
    "lines": lambda x: "\n".join(map(json.dumps, named(x).to_dict("records"))),
    "columns": lambda x: json.dumps(named(x).to_dict("list")),
    "pandas": lambda x: json.dumps(named(x).to_dict()),
    "split": lambda x: json.dumps(named(x).to_dict("split")),
    "print": lambda x: np.array2string(x, floatmode="unique"),
    "repr": lambda x: (
        f"array({np.array2string(x, separator=', ', floatmode='unique')}, dtype=float64)"
    ),
    "python": lambda x: f"points = {[tuple(row) for row in x]}",
    "matlab code": lambda x: "X = [" + table(x).replace("\n", ";\n") + "];",
    "matlab": lambda x: ">> X\n\nX =\n\n" + table(x),
    "r": r_print,
    "npy": lambda x: saved(lambda s: np.save(s, x)),
    "npz": lambda x: saved(lambda s: np.savez_compressed(s, x=x, seed=3, label="a")),
    "mat": lambda x: saved(lambda s: savemat(s, {"X": x, "note": "a"}, do_compression=True)),
    "mat 7.3": lambda x: mat73(X=x),
}


@FUZZ
@given(
    st.sampled_from(list(ONE_SET)),
    arrays(float, st.tuples(st.integers(2, 9), st.integers(2, 9)), elements=st.floats(1e-9, 0.999)),
)
def test_any_table_reads_back_from_any_form(form, x):
    assert np.array_equal(sets(ONE_SET[form](x)), [x])


@pytest.mark.parametrize(
    "content",
    [
        *(write(WIDE) for write in ONE_SET.values()),
        str(WIDE),
        repr(WIDE.astype("f")),
        repr(torch.tensor(WIDE, requires_grad=True) * 1),
        "".join(f"{row}\n" for row in WIDE),
        named(WIDE).to_string(line_width=50),
        r_print(WIDE[:, :7]) + r_print(WIDE[:, 7:], 7),
        f"X =\n 1.0e-01 *\n Columns 1 through 12\n{table(10 * WIDE[:, :12])}"
        f" Column 13\n{table(10 * WIDE[:, 12:])}",
        workbook(WIDE),
        workbook(WIDE, index=False, startrow=3, startcol=2),
        *(head + table(WIDE) for head in ("13 14 reals\n", "14\n13\n", "13 20 0.2\nk=14\n")),
    ],
    ids=lambda _: "",
)  # fmt: skip
def test_wide_tables_and_their_headers(content):
    assert sets(content) == pytest.approx(WIDE[None], abs=1e-12)


@pytest.mark.parametrize(
    "content",
    [
        *(mark.join(map(table, BATCH)) for mark in ("#\n", "\n", "\n\n")),
        "".join(f"# name: A{k}\n# type: matrix\n{table(x)}\n" for k, x in enumerate(BATCH)),
        "".join(f"Set {k}\n{table(x)}" for k, x in enumerate(BATCH)),
        "".join(f"6 2\n{table(x)}" for x in BATCH),
        "".join(named(x).to_csv() for x in BATCH),
        str(BATCH),
        "\n".join(map(repr, BATCH)),
        json.dumps(BATCH.tolist()),
        json.dumps([{"points": x.tolist(), "seed": 1} for x in BATCH]),
        json.dumps({name: x.tolist() for name, x in zip("abc", BATCH, strict=True)}),
        "".join(f", , {k}\n\n{r_print(x)}\n" for k, x in enumerate(BATCH, 1)),
        "".join(f"ans(:,:,{k}) =\n\n{table(x)}\n" for k, x in enumerate(BATCH, 1)),
        saved(lambda s: np.savez(s, *BATCH)),
        saved(lambda s: savemat(s, {"X": np.dstack(BATCH)})),
        mat73(X=np.dstack(BATCH)),
        workbook(*BATCH),
    ],
    ids=lambda _: "",
)
def test_several_sets_in_one_file(content):
    assert np.array_equal(sets(content), BATCH)
    assert "3 sets of 6 points in 2 dimensions" in parsed(content).notes[0]
    assert np.array_equal(sets(content, member=2), BATCH[1:2])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (table(LATIN), {"levels": True}),
        (table(LATIN - 1, ","), {"levels": True}),
        (table(LATIN), {"lower": [0.5], "upper": [6.5]}),
        (table(LATIN.T), {"levels": True, "transpose": True}),
        ("6 3\n" + table(LATIN), {"levels": True}),
        (pandas.DataFrame(LATIN - 1).to_csv(index=False), {"levels": True}),
        (pandas.DataFrame(LATIN - 1).to_csv(), {"levels": True}),
        (named(LATIN).to_csv(), {"levels": True}),
        ("V1 V2 V3\n" + table(LATIN, prefix=lambda k: f"{k} "), {"levels": True}),
        (json.dumps(LATIN.tolist()), {"levels": True}),
    ],
)
def test_levels_go_to_their_midpoints(content, options):
    assert np.array_equal(sets(content, **options), [(LATIN - 0.5) / 6])


def test_values_that_printing_moved_past_a_bound():
    x = np.array([[-2 / 3, 0], [1 / 3, 2 / 3], [0.25, -1 / 7]])
    for style in ("%.8e", "%.3f", "%g"):
        text = saved(lambda s, style=style: np.savetxt(s, x, style))
        assert sets(text, lower=[-2 / 3], upper=[2 / 3])[0] == pytest.approx(
            0.75 * x + 0.5, abs=1e-3
        )
    with pytest.raises(ValueError, match="is outside"):
        sets("0.668 0.125\n0.251 0.5\n", upper=[2 / 3])


def test_generating_vectors_and_digital_nets():
    for text, options in (
        ("1\n275\n421\n", {"lattice_n": 1024}),
        ("1 1\n2 275\n3 421\n4 7\n", {"lattice_n": 1024, "lattice_d": 3}),
        ("# lattice from Kuo\n3 # dimensions\n1048576\n1\n1299\n421\n", {"lattice_n": 1024}),
        ("# Parameters for a lattice rule\n3\n1024\n1\n275\n421\n", {}),
    ):
        assert parsed(text, **options).sets[0][:2] == (1024, (1, 275, 421))
    sobol = sorted(qmc.Sobol(2, scramble=False).random(8).tolist())
    for text in (
        "# dnet of Sobol'\n2\n2\n3\n3\n4 2 1\n4 6 5\n",
        "# dnet\n2\n2\n8 # points\n64\n" + table(np.array([[4, 2, 1], [4, 6, 5]], object) << 61),
        "# Parameters for a digital net in base 2\n2 # s\n3 # k\n4 # r\n8 4 2\n8 12 10\n",
    ):
        assert sorted(sets(text)[0].tolist()) == sobol
    faure = sets("# dnet\n3\n2\n2\n2\n3 1\n3 4\n")[0]
    assert faure[4] == pytest.approx([4 / 9, 7 / 9]) and len(np.unique(faure[:, 1])) == 9


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (table(LATIN), {}, "--levels takes a design"),
        (table(LATIN[LATIN[:, 0].argsort()]), {"levels": True}, "1,2,3 or --columns 2,3"),
        (table(LATIN[:4]), {"levels": True}, "lacks some of the levels"),
        (table(LATIN - 3), {"levels": True}, "count from 0 or 1"),
        (table(BATCH[0]), {"levels": True}, "no integer level"),
        ("3 2\n1 1\n2 2\n2 1\n", {"levels": True}, "may be a point or a header"),
        (table(BATCH[0]) + "\n" + table(BATCH[1]), {}, "--split or --no-split"),
        (table(BATCH[0]) + "x y\n" + table(BATCH[1, :3]), {}, "--split or --no-split"),
        (table(BATCH[0]) + "#\n" + table(BATCH[1, :3]), {}, "pick one with --set"),
        (str(np.full((2000, 2), 0.5)), {}, "left out in printing"),
        ("[[0.1 0.2]\n [0.3 0.4]", {}, "never closed"),
        ("[[0.1, 0.2], [0.3]]", {}, "list 2 has 1 values"),
        ('[{"x": 0.1, "y": 0.2}, {"x": 0.3}]', {}, "point 2, coordinate 2: nan is not a finite"),
        (r_print(WIDE) + ' [ reached getOption("max.print") -- omitted 3 rows ]', {}, "R left out"),
        ("1\n275\n421\n", {}, "needs the number of points as --N"),
        ("# lattice\n2\n1073741824\n1\n3\n", {}, "--N and --d take a part"),
        ("# Sobol direction numbers\n1 # coordinate 2\n", {}, "Sobol' direction numbers"),
        ("# dnet\n2\n2\n3\n3\n4 2 1\n4 6 9\n", {}, "line 7 must have 3 columns of 3 digits"),
        (saved(lambda s: np.savez(s, x=np.array([print], object))), {}, "no array of real numbers"),
        (saved(lambda s: np.savez(s, x=WIDE[0], y=WIDE[1])), {}, "may be coordinates or sets"),
        (pickle.dumps(WIDE), {}, "neither text nor"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)  # fmt: skip
def test_what_is_in_doubt_is_asked(content, options, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        parsed(content, **options)


def test_notes_say_what_was_read():
    dakota = "%eval_id x1 x2 response\n" + table(WIDE[:, :3], prefix=lambda k: f"{k} ")
    assert parsed(dakota).notes == [
        "read 14 points in 3 dimensions, from columns 2 to 4 (x1, x2, response)",
        "left out: the first column, which is an index",
    ]
    assert parsed(dakota, columns=[2, 3]).notes[1] == "left out: column 1, 4"
    assert "--transpose" in parsed(table(BATCH[0].T)).notes[-1]
    assert np.array_equal(sets(table(BATCH[0].T), transpose=True), BATCH[:1])
    assert sets(json.dumps(WIDE[0].tolist())).shape == (1, 13, 1)
    assert sets("\n".join(map(table, BATCH)), split=False).shape == (1, 18, 2)


def test_a_long_table_is_read_like_a_short_one():
    x = np.random.default_rng(0).random((30_000, 3))
    text = named(x).to_csv()
    assert np.array_equal(sets(text), [x])
    with pytest.raises(ValueError, match=r"line 30002, coordinate 2: 1\.5 is outside"):
        sets(text + "30000,0.5,1.5,0.5\n")
    assert sets(f"{table(x)}#\n{table(x)}").shape == (2, 30_000, 3)


def test_limits_hold_after_unpacking(monkeypatch, tmp_path):
    path, zeros = tmp_path / "packed", np.zeros((3000, 8))
    path.write_bytes(gzip.compress(table(WIDE).encode()))
    assert np.array_equal(read_sets(str(path), ReadOptions()).sets, [WIDE])
    packed = [ONE_SET[form](zeros) for form in ("npz", "mat", "mat 7.3")]
    packed += [gzip.compress(table(zeros).encode()), workbook(zeros[:500])]
    for module in (containers, binary):
        monkeypatch.setattr(module, "MAX_FILE_BYTES", 50_000)
    for module in (containers, workbooks):
        monkeypatch.setattr(module, "MAX_TEXT_BYTES", 50_000)
    for content in packed:
        assert len(content) < 50_000
        path.write_bytes(content)
        with pytest.raises(ValueError, match="too large"):
            read_sets(str(path), ReadOptions())


PIECES = [
    *"[](){},;:#%|\t \n\"-.", "\n", "\n\n", "0.5", "0.25 0.75\n", "1", "2", "8", "1e999",
    "nan", "9" * 500, "\u0663", "\u00b2", "x", "array(", "[1,] ", "X =\n",
    "Columns 1 through 2\n", "# lattice\n", "# dnet\n", '"points":', "null", "1.0e-03 *\n",
]  # fmt: skip
IN_OUR_WORDS = re.compile(r"\b(its?|line|set|points?|list|value|lattice|net|matrix|levels?)\b|--")
VALID = [write(BATCH[0]) for write in ONE_SET.values()] + [workbook(BATCH[0])]
OPTIONS = [
    {},
    {"levels": True},
    {"transpose": True},
    {"lattice_n": 8},
    {"upper": [9]},
    {"split": True},
]


@st.composite
def damaged(draw, originals):
    content = draw(st.sampled_from(originals))
    content = content if isinstance(content, bytes) else content.encode()
    place, gap = draw(st.integers(0, len(content))), draw(st.integers(0, 30))
    return content[:place] + draw(st.binary(max_size=4)) + content[place + gap :]


@settings(FUZZ, max_examples=800)
@given(
    st.binary(max_size=200)
    | st.lists(st.sampled_from(PIECES), max_size=30).map(lambda parts: "".join(parts).encode())
    | damaged(VALID),
    st.sampled_from(OPTIONS),
)
def test_any_bytes_give_points_or_a_clear_error(content, options):
    try:
        found = parsed(content, **options)
    except ValueError as error:
        assert type(error) is ValueError and IN_OUR_WORDS.search(str(error))
    else:
        for body in found.sets:
            points = body if isinstance(body, np.ndarray) else body.rows()
            assert points.ndim == 2 and points.size and 0 <= points.min() <= points.max() <= 1


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=6,
)
FILE = {"path": "a/b.h5", "sha256": "0" * 64, "size": 9, "dimension": 2, "format_version": 1}
MANIFEST = {"format_version": 1, "releases": [{"version": 1, "files": [FILE]}]}


@st.composite
def edited_manifests(draw):
    manifest = json.loads(json.dumps(MANIFEST))
    part = draw(
        st.sampled_from([manifest, *manifest["releases"], *manifest["releases"][0]["files"]])
    )
    part[draw(st.sampled_from(sorted(part)))] = draw(JSON)
    return json.dumps(manifest).encode()


@FUZZ
@given(st.binary(max_size=50) | edited_manifests() | damaged([json.dumps(MANIFEST)]))
def test_any_bytes_give_a_manifest_or_a_catalog_error(content):
    with suppress(loader.CatalogError):
        releases = parse_manifest(content, "here")
        assert parse_manifest(encode_manifest(releases), "here") == releases


def test_a_zip_of_something_else_is_named():
    def write(stream):
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr("content.xml", "")

    with pytest.raises(ValueError, match=r"neither \.npz nor a workbook"):
        parsed(saved(write))
