"""The manifest: a catalog's releases, and each file's path, hash, size and dimension."""

from __future__ import annotations

import json
import re
from typing import Any, NamedTuple

from ..errors import CatalogError

MANIFEST_NAME = "data_manifest.json"
FORMAT_VERSION = 4  # of the files that are written
MANIFEST_VERSION = 1  # unchanged, so that an older Pointbook still reads its own releases
MAX_FILE_BYTES = 2**32
MAX_MANIFEST_BYTES = 2**24
_PATH_PART = r"[A-Za-z0-9_][A-Za-z0-9_.-]*"


class File(NamedTuple):
    path: str
    sha256: str
    size: int
    dimension: int
    format_version: int


Releases = list[list[File]]  # release k is at index k - 1


def check_format(version: object, where: str) -> None:
    if not isinstance(version, int) or version < 1:
        raise CatalogError(f"{where} is damaged: {version!r} is no format version")
    if version > FORMAT_VERSION:
        raise CatalogError(
            f"{where} has format {version}, but this Pointbook reads up to {FORMAT_VERSION}: "
            "upgrade Pointbook"
        )


def parse_manifest(text: bytes, where: str) -> Releases:
    try:
        manifest = json.loads(text)
        check_format(manifest["format_version"], where)
        numbers = [release["version"] for release in manifest["releases"]]
        if numbers != list(range(1, len(numbers) + 1)):
            raise ValueError(f"releases must be numbered 1, 2, ..., not {numbers}")
        return [[_file(fields) for fields in release["files"]] for release in manifest["releases"]]
    except KeyError as error:
        raise CatalogError(f"{where} is not a valid manifest: it lacks the key {error}") from None
    except (ValueError, TypeError, RecursionError) as error:
        raise CatalogError(f"{where} is not a valid manifest: {error}") from None


def encode_manifest(releases: Releases) -> bytes:
    listed = [
        {"version": number, "files": [file._asdict() for file in files]}
        for number, files in enumerate(releases, 1)
    ]
    manifest = {"format_version": MANIFEST_VERSION, "releases": listed}
    return (json.dumps(manifest, indent=2) + "\n").encode()


def _file(fields: dict[str, Any]) -> File:
    file = File(*(fields[name] for name in File._fields))
    if not re.fullmatch(f"{_PATH_PART}(/{_PATH_PART})*", file.path):
        raise ValueError(f"the path {file.path!r} must be a plain one, inside the catalog folder")
    if not re.fullmatch("[0-9a-f]{64}", file.sha256):
        raise ValueError(f"{file.sha256!r} is no SHA-256 hash")
    for name in ("size", "dimension", "format_version"):
        if type(fields[name]) is not int or not 0 < fields[name] <= MAX_FILE_BYTES:
            raise ValueError(f"{file.path} has the impossible {name} {fields[name]!r}")
    return file
