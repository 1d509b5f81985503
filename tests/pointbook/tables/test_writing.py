"""Written files: whole or absent, and never in place of what was read."""

import errno
import os
import signal
import stat
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from loader.store.atomic import write_atomically
from pointbook.tables.runs import encode_runs

DESIGN = [sys.executable, "-m", "pointbook", "design"]


def test_no_command_replaces_a_file_that_it_reads(pointbook, pointbook_builder, small_catalog):
    content = "a,b\n0.25,0.5\n0.75,0.125\n"
    Path("f.csv").write_text(content)
    Path("link.csv").symlink_to("f.csv")
    for command, words in (
        (pointbook, "design 1 a=0:1 --existing -"),
        (pointbook, "design 1 a=0:1 --candidates link.csv"),
        (pointbook_builder, "optimize 2 2 --start f.csv"),
        (pointbook_builder, "optimize 2 2 --start -"),
        (pointbook_builder, "plot points f.csv"),
        (pointbook_builder, "plot design link.csv"),
    ):
        assert "is also read" in command(words, "-o f.csv --force", stdin=content, fails=True)
    assert Path("f.csv").read_text() == content
    for path in (small_catalog / "data_manifest.json", next(small_catalog.rglob("*.h5"))):
        words = "get 16 2 --force --catalog", small_catalog, "-o", path
        assert "is also read" in pointbook(*words, fails=True)
    pointbook("design 1 a=0:1 --candidates - -o f.csv --force", stdin="a\n0.5\n")
    assert Path("f.csv").read_text() == "a\n0.5\n"


def test_force_keeps_the_mode(pointbook):
    path = Path("runs.csv")
    for mode in (0o600, 0o664):
        path.touch()
        path.chmod(mode)
        pointbook("design 2 a=0:1 -o runs.csv --force")
        assert stat.S_IMODE(path.stat().st_mode) == mode and path.read_text().startswith("a\n")


def test_a_read_only_target_leaves_no_scratch_file_under_the_rules_of_windows(monkeypatch):
    def refusing_read_only(call, which):
        def guarded(*paths, **options):
            if os.path.exists(paths[which]) and not os.stat(paths[which]).st_mode & stat.S_IWUSR:
                raise PermissionError(errno.EACCES, "Access is denied", str(paths[which]))
            return call(*paths, **options)

        return guarded

    (path := Path("kept")).write_text("old")
    path.chmod(0o444)
    monkeypatch.setattr(os, "replace", refusing_read_only(os.replace, 1))
    monkeypatch.setattr(os, "unlink", refusing_read_only(os.unlink, 0))
    with pytest.raises(PermissionError) as error:
        write_atomically(path, b"new")
    assert error.value.filename == "kept" and os.listdir() == ["kept"] and path.read_text() == "old"


@pytest.mark.parametrize(("platform", "status"), [("win32", 0), ("linux", 1)])
def test_a_closed_pipe_on_windows_is_no_error(platform, status):
    code = (
        "import errno, sys; from pointbook.cli import main\n"
        "@main.command()\n"
        "def write():\n"
        f"    sys.platform = {platform!r}; raise OSError(errno.EINVAL, 'Invalid argument')\n"
        "main(['write'])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True)
    assert (done.returncode, bool(done.stderr)) == (status, bool(status))


def test_sigterm_leaves_the_old_file_and_no_other():
    Path("kept").write_text("old")
    code = (
        "import os, pathlib, signal; from loader.store.atomic import replacing\n"
        "with replacing(pathlib.Path('kept')) as stream:\n"
        "    stream.write(b'new'); os.kill(os.getpid(), signal.SIGTERM); signal.pause()"
    )
    assert subprocess.run([sys.executable, "-c", code], timeout=60).returncode == -signal.SIGTERM
    assert [(x.name, x.read_text()) for x in Path().iterdir()] == [("kept", "old")]


def test_a_workbook_that_cannot_be_written_gives_one_line():
    limited = ["bash", "-c", 'ulimit -f 2; "$@"', "-", *DESIGN]
    words = ["100", "a=1..100", "-o", "runs.xlsx"]
    done = subprocess.run(limited + words, capture_output=True, text=True)
    errors = [line for line in done.stderr.splitlines() if not line.startswith("planning")]
    assert (
        done.returncode == 1 and "File too large" in errors[-1] and "Traceback" not in str(errors)
    )
    assert not list(Path().iterdir())


def test_labels_that_csv_cannot_protect_get_a_warning():
    with pytest.warns(UserWarning, match="the labels 3.1, 3.10 of 'v'"):
        encode_runs({"v": np.array(["3.1", "3.10", "007", "a"], object)}, "csv")
