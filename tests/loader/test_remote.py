import base64
import errno
import json
import os
import pickle
import re
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import loader


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked.append(self.path)
        server.logins.append(self.headers["Authorization"])
        content = (server.folder / urlsplit(self.path).path.lstrip("/")).read_bytes()
        fault = server.fault if urlsplit(self.path).path.endswith(server.faulty) else None
        if fault in (404, 500):
            return self.send_error(fault)
        if fault == "silent":
            return server.released.wait(20)
        self.send_response(200)
        if fault not in ("cut quietly", "oversized"):
            self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        with suppress(OSError):
            if fault == "trickle":
                for byte in content[:400]:
                    self.wfile.write(bytes([byte]))
                    server.released.wait(0.05)
                return
            changed = {"wrong": content[::-1], "oversized": content * 100, None: content}
            self.wfile.write(changed.get(fault, content[:500]))
            if fault == "stall":
                server.released.wait(20)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(small_catalog):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.folder, server.asked, server.fault, server.faulty = small_catalog, [], None, ".h5"
    server.url, server.released = f"http://127.0.0.1:{server.server_port}", threading.Event()
    server.logins = []
    server.right = loader.Catalog(small_catalog).get(16, 2).points
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.released.set()
    server.shutdown()
    server.server_close()


def gets_right_points(server):
    return (loader.Catalog(server.url).get(16, 2).points == server.right).all()


def test_only_needed_files_come_and_then_work_offline(server, capfd):
    assert gets_right_points(server) and gets_right_points(server)
    assert [path.split("/")[-1][:5] for path in server.asked] == ["data_", "d0002", "data_"]
    assert capfd.readouterr() == ("", "")
    server.shutdown()
    server.server_close()
    with pytest.warns(UserWarning, match="cached manifest"):
        offline = loader.Catalog(server.url)
    assert (offline.get(16, 2).points == server.right).all()
    with pytest.raises(loader.CatalogError, match="no connection"):
        offline.get(16, 3)


def test_the_environment_sets_the_default_catalog(server, monkeypatch, pointbook, tmp_path):
    monkeypatch.setenv("POINTBOOK_CATALOG", server.url + "/")
    assert (loader.get(16, 2).points == server.right).all()
    assert json.loads(pointbook("fetch --json"))["sets"] == len(loader.find())
    assert len(list((tmp_path / "cache").glob("*.h5"))) == 2


def test_file_addresses_and_unknown_schemes(small_catalog):
    assert loader.Catalog(small_catalog.as_uri()).find() == loader.Catalog(small_catalog).find()
    with pytest.raises(ValueError, match="http, https or file"):
        loader.Catalog("ftp://127.0.0.1/catalog")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (404, "404"),
        (500, "500"),
        ("cut", "cut short"),
        ("cut quietly", "cut short"),
        ("wrong", "hash"),
        ("oversized", "larger than"),
        ("silent", "no answer for 0.5 s"),
        ("stall", "no answer for 0.5 s"),
        ("trickle", "too slow"),
    ],
)
def test_a_faulty_server_gives_a_clear_error_and_a_retry_works(
    server, monkeypatch, tmp_path, fault, cause
):
    catalog, server.fault = loader.Catalog(server.url), fault
    monkeypatch.setenv("POINTBOOK_TIMEOUT", "0.5")
    began = time.monotonic()
    with pytest.raises(loader.CatalogError, match=cause):
        catalog.get(16, 2)
    assert time.monotonic() - began < 15  # the server would have held on for 20 s
    assert [path.suffix for path in (tmp_path / "cache").iterdir()] == [".json"]
    server.fault = None
    monkeypatch.delenv("POINTBOOK_TIMEOUT")
    assert (catalog.get(16, 2).points == server.right).all()


@pytest.mark.parametrize("fault", [404, 500, "wrong", "cut"])
def test_a_bad_manifest_never_replaces_the_cached_one(server, fault):
    server.fault, server.faulty = fault, ".json"
    with pytest.raises(loader.CatalogError, match="data_manifest"):
        loader.Catalog(server.url)
    server.fault = None
    assert gets_right_points(server)
    server.fault = fault
    for _ in range(2):
        with pytest.warns(UserWarning, match="cached manifest"):
            assert gets_right_points(server)


def test_a_damaged_cache_is_fetched_again(server, tmp_path):
    assert gets_right_points(server)
    for path in (tmp_path / "cache").iterdir():
        path.write_bytes(path.read_bytes()[::-1])
    assert gets_right_points(server)


def test_an_unwritable_cache_still_gives_points(server, monkeypatch, tmp_path):
    (tmp_path / "file").touch()  # permissions would not stop a test that runs as root
    monkeypatch.setenv("POINTBOOK_CACHE", str(tmp_path / "file" / "cache"))
    with pytest.warns(UserWarning, match="set POINTBOOK_CACHE"):
        assert gets_right_points(server)


def test_eight_threads_share_an_empty_cache(server):
    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(gets_right_points, [server] * 8))


def test_eight_processes_share_an_empty_cache(server, monkeypatch, tmp_path):
    monkeypatch.setenv("POINTBOOK_CACHE", str(tmp_path / "deep" / "new" / "cache"))
    monkeypatch.setenv("POINTBOOK_CATALOG", server.url)
    code = "import loader.store.remote; input(); print(loader.get(16, 2).points.tolist())"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    children = [
        subprocess.Popen([sys.executable, "-W", "error::UserWarning", "-c", code], **pipes)
        for _ in range(8)
    ]
    for child in children:
        print(file=child.stdin, flush=True)
    assert [json.loads(child.communicate()[0]) for child in children] == [server.right.tolist()] * 8


def test_a_login_and_a_query_go_with_every_request_and_are_never_shown(server, pointbook):
    url = server.url.replace("//", "//ann:se%40cret@") + "/data_manifest.json?key=token123"
    catalog = loader.Catalog(url)
    assert (pickle.loads(pickle.dumps(catalog)).get(16, 2).points == server.right).all()
    assert all(path.endswith("?key=token123") for path in server.asked) and len(server.asked) == 3
    assert set(server.logins) == {"Basic " + base64.b64encode(b"ann:se@cret").decode()}
    shown = [repr(catalog), pointbook("fetch -d 2 --catalog", url)]
    for server.fault in (404, "wrong"):
        shown.append(pointbook("get 16 3 --catalog", url, fails=True))
    shown.append(pointbook("list --catalog", url.replace("%40", "/"), fails=True))
    assert all("127.0.0.1" in text and not re.search("cret|token123", text) for text in shown), (
        shown
    )


def test_a_file_address_keeps_its_host(small_catalog):
    assert loader.Catalog(f"file://localhost{small_catalog}").find()
    with pytest.raises(ValueError, match="names the host 'archive'"):
        loader.Catalog(f"file://archive{small_catalog}")


def test_cached_files_follow_the_umask_and_appear_whole(server, tmp_path, monkeypatch):
    real, moved = os.replace, []

    def replace(source, target):  # as on Windows, where another reader got there first
        moved.append(Path(source).parent)
        real(source, target)
        raise PermissionError(errno.EACCES, "in use")

    monkeypatch.setattr(os, "replace", replace)
    before = os.umask(0o022)
    try:
        with warnings.catch_warnings(action="error"):
            assert gets_right_points(server)
    finally:
        os.umask(before)
    assert moved == [tmp_path / "cache"] * 2
    assert {path.stat().st_mode & 0o777 for path in (tmp_path / "cache").iterdir()} == {0o644}


def test_fetch_fails_when_it_can_keep_nothing(server, monkeypatch, tmp_path, pointbook):
    (tmp_path / "file").touch()
    monkeypatch.setenv("POINTBOOK_CACHE", str(tmp_path / "file" / "cache"))
    assert "could not be kept" in pointbook("fetch --catalog", server.url, fails=True)
