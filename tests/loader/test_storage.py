import hashlib
import json
import shutil
import subprocess
from dataclasses import replace

import h5py
import numpy as np
import pytest

import loader
from builder.pipeline.encoding import encode_file
from loader.families import CENTRED, optimized_for
from loader.pointset import body_of
from loader.records import points_sha256
from loader.store.hdf5 import ADDENDA
from loader.store.manifest import File, encode_manifest, parse_manifest


def edit_manifest(folder, change):
    path = folder / "data_manifest.json"
    manifest = json.loads(path.read_text())
    change(manifest, manifest["releases"][0]["files"][0])
    path.write_text(json.dumps(manifest))


def edit_file(folder, change):
    """Change the d=2 file and give the manifest its new hash, as a careless host would."""
    path = next(folder.glob("catalog/v1/d0002-*"))
    with h5py.File(path, "r+") as file:
        change(file)
    facts = {"sha256": hashlib.sha256(path.read_bytes()).hexdigest(), "size": path.stat().st_size}
    edit_manifest(folder, lambda _, listed: listed.update(facts))


def get_sobol(folder):
    return loader.Catalog(folder).get(16, 2, family="sobol")


def test_the_same_entries_give_the_same_bytes_in_any_order(small_catalog):
    catalog = loader.Catalog(small_catalog)
    sets = [(entry, body_of(catalog.load(entry))) for entry in catalog.find(d=2)]
    assert encode_file(2, sets[::-1]) == next(small_catalog.glob("catalog/v1/d0002-*")).read_bytes()


@pytest.mark.skipif(not shutil.which("h5dump"), reason="needs h5dump")
def test_h5dump_reads_a_released_file(root):
    path = min(root.glob("catalog/v1/d0002-*"), key=lambda path: path.stat().st_size)
    dump = subprocess.run(["h5dump", path], capture_output=True, text=True, check=True)
    assert "star_lower" in dump.stdout and not dump.stderr


def test_a_damaged_or_missing_file_is_refused(small_catalog):
    path = next(small_catalog.glob("catalog/v1/d0002-*"))
    content = bytearray(path.read_bytes())
    content[-1] ^= 1
    path.write_bytes(content)
    with pytest.raises(loader.CatalogError, match="damaged"):
        get_sobol(small_catalog)
    path.unlink()
    with pytest.raises(loader.CatalogError, match="cannot read"):
        get_sobol(small_catalog)
    with pytest.raises(loader.CatalogError, match="no catalog in"):
        loader.Catalog(small_catalog / "catalog")


@pytest.mark.parametrize(
    "path", ["../x.h5", "/x.h5", "a/../../x.h5", "a\\..\\x.h5", "C:x.h5", "a//b", ""]
)
def test_manifest_paths_stay_in_the_folder(small_catalog, path):
    edit_manifest(small_catalog, lambda _, listed: listed.update(path=path))
    with pytest.raises(loader.CatalogError, match="inside the catalog folder"):
        loader.Catalog(small_catalog)


def test_a_symbolic_link_out_of_the_folder_is_not_followed(small_catalog, tmp_path):
    path = next(small_catalog.glob("catalog/v1/d0002-*"))
    path.rename(tmp_path / "outside.h5")
    path.symlink_to(tmp_path / "outside.h5")
    with pytest.raises(loader.CatalogError, match="leads out"):
        get_sobol(small_catalog)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda manifest, _: manifest.update(format_version=5), "upgrade"),
        (lambda _, listed: listed.update(format_version=5), "upgrade"),
        (lambda _, listed: listed.update(size=10**15), "impossible size"),
        (lambda _, listed: listed.update(sha256="../x"), "no SHA-256"),
        (lambda _, listed: listed.pop("dimension"), "lacks the key 'dimension'"),
        (lambda manifest, _: manifest.update(releases=7), "not a valid manifest"),
    ],
)
def test_bad_manifests(small_catalog, change, cause):
    edit_manifest(small_catalog, change)
    with pytest.raises(loader.CatalogError, match=cause):
        get_sobol(small_catalog)


def replace_points(make):
    def change(file):
        points = file["points"][:]
        del file["points"]
        make(file, points)

    return change


def external_link(file, points):
    with h5py.File("other.h5", "w") as other:
        other["points"] = points
    file["points"] = h5py.ExternalLink("other.h5", "points")


def virtual(file, points):
    layout = h5py.VirtualLayout(points.shape, "<f8")
    layout[:] = h5py.VirtualSource("other.h5", "points", points.shape)
    file.create_virtual_dataset("points", layout)


def set_index(column, value):
    def change(file):
        index = file["index"][:]
        index[column] = value
        file["index"][:] = index

    return change


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (replace_points(external_link), "links are not followed"),
        (
            replace_points(lambda f, _: f.update(points=h5py.SoftLink("/witnesses"))),
            "links are not",
        ),
        (replace_points(virtual), "not a dataset stored in this file"),
        (
            replace_points(lambda f, x: f.create_dataset("points", data=x, external="raw")),
            "stored in this",
        ),
        (
            replace_points(lambda f, x: f.create_dataset("points", data=x, compression="lzf")),
            "filter",
        ),
        (
            replace_points(
                lambda f, _: f.create_dataset("points", (10**12, 2), "<f8", chunks=True)
            ),
            "absurd",
        ),
        (
            replace_points(lambda f, _: f.create_dataset("points", data=np.void(b"pickle"))),
            "wrong type",
        ),
        (replace_points(lambda f, x: f.create_dataset("points", data=x / 2)), "recorded hash"),
        (set_index("N", 10**12), "too large"),
        (set_index("start", 10**6), "past the end"),
        (lambda file: file.attrs.modify("format_version", 5), "upgrade"),
    ],
)
def test_unsafe_or_inconsistent_files(small_catalog, change, cause):
    edit_file(small_catalog, change)
    with pytest.raises(loader.CatalogError, match=cause):
        get_sobol(small_catalog)


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("l2", 0.01, "l2 is recorded"),
        ("separation", np.nan, "separation is recorded"),
        ("star_lower", 0.01, "the witness gives"),
        ("sha256", b"0" * 64, "recorded hash"),
    ],
)
def test_verify_finds_a_false_certificate(small_catalog, pointbook_builder, column, value, cause):
    assert "agree" in pointbook_builder("verify", small_catalog)
    edit_file(small_catalog, set_index(column, value))
    assert cause in pointbook_builder("verify", small_catalog, fails=True)


@pytest.mark.parametrize(
    ("upper", "cause"), [(0.0, "star is recorded"), (0.01, "cannot be proved")]
)
def test_verify_finds_a_true_witness_that_is_not_the_worst(
    small_catalog, pointbook_builder, upper, cause
):
    def understate(file):
        file["witnesses"][:] = 1
        for column, value in (("witness_closed", 1), ("star_lower", 0), ("star_upper", upper)):
            set_index(column, value)(file)

    edit_file(small_catalog, understate)
    pointbook_builder("verify --sample 0", small_catalog)
    assert cause in pointbook_builder("verify", small_catalog, fails=True)


@pytest.mark.parametrize(("added", "release"), [(1e-7, 1), (3e-7, 2)])
def test_the_choice_weighs_a_measure_that_stands_in_the_addenda(root, tmp_path, added, release):
    first = loader.Catalog(root).find(d=8, version=1)
    optimized = {entry.N for entry in first if entry.provenance.family == "optimized"}
    old = next(e for e in first if e.N not in optimized and e.provenance.method == CENTRED)
    points = np.random.default_rng(0).random((old.N, 8))
    made = replace(old.provenance, method=optimized_for("design"), sha256=points_sha256([points]))
    new = replace(old, provenance=made, certificate=replace(old.certificate, mean_error=2e-7))
    addenda = {old.provenance.sha256: dict.fromkeys(ADDENDA.names[1:]) | {"mean_error": added}}
    content = encode_file(8, [(new, points)], addenda)
    (tmp_path / "new.h5").write_bytes(content)
    shutil.copytree(root / "catalog/v1", tmp_path / "catalog/v1")
    releases = parse_manifest((root / "data_manifest.json").read_bytes(), "the manifest")
    listed = File("new.h5", hashlib.sha256(content).hexdigest(), len(content), 8, 4)
    (tmp_path / "data_manifest.json").write_bytes(encode_manifest([releases[0], [listed]]))
    assert loader.Catalog(tmp_path).get(old.N, 8, by="design").provenance.version == release
