"""A catalog as one web page that needs no server or network."""

from __future__ import annotations

import base64
import itertools
import json
from importlib import resources
from typing import Any

import numpy as np

from loader.certificate import BY, LATER_MEASURES
from loader.choosing.catalog import Catalog, with_measure
from loader.choosing.choice import can_rank_by_star, choose, default_by, ranking
from loader.choosing.comparison import papers
from loader.constructions.rank1 import Body, Lattice, whole
from loader.families import CENTRED, UNTIED, optimized_for
from loader.pointset import body_of
from loader.records import Entry, as_json
from loader.store.address import without_secrets

MAX_DRAWN = 8192, 64  # points and coordinates of a set that the page carries


def report_page(catalog: Catalog, location: str | None) -> str:
    """A catalog as one web page.

    ``location`` is how the page's lines of code name the catalog; None is the default one.
    """
    opener = (
        "pointbook"
        if location is None
        else f"pointbook.Catalog({json.dumps(without_secrets(location))})"
    )
    sizes = [
        _size(catalog, N, d, list(group), opener)
        for (d, N), group in itertools.groupby(catalog.find(), lambda entry: (entry.d, entry.N))
    ]
    if not sizes:
        raise LookupError(f"{catalog!r} holds no sets")
    # With "<" escaped, nothing in a user's text can end the script element.
    measures = {by: measure._asdict() for by, measure in BY.items()}
    data = json.dumps({"sizes": sizes, "measures": measures}, separators=(",", ":"))
    page = resources.files(__package__).joinpath("report.html").read_text("utf-8")
    return page.replace("/*DATA*/", data.replace("<", "\\u003c"))


def _size(catalog: Catalog, N: int, d: int, entries: list[Entry], opener: str) -> dict[str, Any]:
    for measure in LATER_MEASURES:
        entries = with_measure(catalog, entries, measure.by)
    sets = []
    for entry in entries:
        described = as_json(entry)
        del described["certificate"]["witness"]
        witness = entry.certificate.witness.corner if d == 2 else None
        code = _line_of_code(entry, entries, opener)
        sets.append(
            described | {"code": code, "witness": witness} | _drawing(body_of(catalog.load(entry)))
        )
    return {
        "N": N,
        "d": d,
        "by": default_by(entries),
        "sets": sets,
        "star_is_ranked": can_rank_by_star(entries),
        "order": {by: ranking(entries, by) for by in BY},
        "published": [
            {"name": method, "status": status, "source": source} | values
            for (method, status, source), values in papers(N, d).items()
            if not values.keys().isdisjoint(measure.name for measure in BY.values())
        ],
    }


def _drawing(body: Body) -> dict[str, Any]:
    if isinstance(body, Lattice):
        return {"vector": body.vector, "offset": body.offset}
    shown = whole(body)[: MAX_DRAWN[0], : MAX_DRAWN[1]]
    packed = base64.b64encode(np.rint(shown * 65535).astype("<u2").tobytes()).decode()
    return {"points": packed, "shape": shown.shape}


def _line_of_code(entry: Entry, entries: list[Entry], opener: str) -> str:
    """The shortest call that returns this very set, though maybe in another order."""
    made, size = entry.provenance, f"{entry.N}, {entry.d}"
    own_family = [
        other
        for other in entries
        if other.provenance.family == made.family
        and other.provenance.method not in (CENTRED, UNTIED)
    ]
    for by in (None, *BY):
        if by == "design" and made.method != optimized_for(by):
            continue  # a design made on request may be better
        for pool, family in ((entries, ""), (own_family, f', family="{made.family}"')):
            ranks = bool(pool) and (by != "star" or can_rank_by_star(pool))
            if ranks and pool[choose(pool, by)] is entry:
                measure = f', by="{by}"' if by else ""
                return f"ps = {opener}.get({size}{measure}{family})"
    catalog = "pointbook.Catalog()" if opener == "pointbook" else opener
    return f"catalog = {catalog}; ps = catalog.load(catalog.find({size})[{entries.index(entry)}])"
