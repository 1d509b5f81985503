import subprocess
import sys
import zipfile

import pytest


def python(code, *first_on_path):
    prelude = f"import sys; sys.path[:0] = {list(map(str, first_on_path))!r}\n"
    return subprocess.run([sys.executable, "-c", prelude + code], capture_output=True, text=True)


def test_the_wheel_is_small_and_gets_a_set_with_numpy_and_h5py_alone(root, tmp_path):
    build = sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, root
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    assert wheel.stat().st_size < 25e6
    with zipfile.ZipFile(wheel) as archive:
        assert {"loader/py.typed", "builder/py.typed", "builder/reporting/report.html"} < {
            *archive.namelist()
        }
        archive.extractall("site")
    heavy = {"scipy", "pooch", "click", "numba", "torch", "builder", "requests"}
    done = python(
        "import loader; ps = loader.get(64, 2)\n"
        "print(ps.provenance.family, ps.shifted(seed=0).shape, len(loader.published(21, 2)))\n"
        f"print(loader.Catalog(), {heavy} & sys.modules.keys())",
        tmp_path / "site",
    )
    data = str((tmp_path / "site/loader/data").resolve())
    assert done.stdout == f"optimized (64, 2) 2\nCatalog({data!r}) set()\n", done.stderr


@pytest.mark.parametrize(
    ("missing", "command", "extra"),
    [("numba", "certify x", "builder"), ("torch", "train 8 2", "mpmc")],
)
def test_a_missing_extra_gives_one_line(missing, command, extra):
    done = python(
        f"sys.modules[{missing!r}] = None\nfrom builder.cli import main; main({command.split()})"
    )
    assert done.returncode == 1 and done.stderr.count("\n") == 1
    assert f'pip install ".[{extra}]"' in done.stderr


def test_the_loader_never_imports_the_builder(root):
    sources = list((root / "loader").rglob("*.py"))
    assert sources and not [
        p for p in sources if "from builder" in p.read_text() or "import builder" in p.read_text()
    ]
