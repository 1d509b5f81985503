"""Writes the folder `release1`. It must be run with the code of commit 691e4f8 on the path."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import surface

import builder
import loader
from builder.constructions.registry import make_recipe
from builder.pipeline.build import add
from builder.pipeline.custom import imported
from builder.pipeline.job import run_job

if __name__ == "__main__":
    assert loader.__version__ == "0.1.0"
    folder = Path(__file__).parent / "release1"
    sizes = [("sobol", 16, 2), ("halton", 16, 2), ("lattice", 16, 2), ("subgroup", 13, 3)]
    add([run_job(make_recipe(*size)) for size in sizes], folder)
    theirs = imported(np.random.default_rng(0).random((16, 2)), "A seeded sample", "sample.csv")
    add([run_job(make_recipe("optimized", 16, 2, steps=300)), theirs], folder)
    shutil.rmtree(folder / ".pointbook-work")
    catalog, opened = loader.Catalog(folder), loader.get(8, 3)
    opened.points[0] = 0.5
    objects = {
        "stored": loader.get(20, 2),
        "changed": opened,
        "lattice": loader.get(101, 50, family="subgroup"),
        "constructed": loader.get(137, 11),
        "entry": loader.find(20, 2, "sobol")[0],
        "estimate": loader.integrate(lambda x: x.prod(axis=1), 3, 100, seed=0),
        "published": loader.published(21, 2)[0],
        "engine": loader.Engine(2, seed=0),
        "error": loader.CatalogError("damaged"),
        "star": builder.measures.star([[0.25], [0.75]]),
    }
    for name, value in objects.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))
    record = {
        "shipped": {
            str(by): surface.digest_of_release_1(loader.Catalog(), by)
            for by in surface.RELEASE_1_BY
        },
        "small": {str(by): surface.digest_of_release_1(catalog, by) for by in surface.RELEASE_1_BY},
        "entries": [surface.facts(entry) for entry in catalog.find()],
        "names": surface.python_names(),
        "flags": surface.command_flags(),
    }
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    (folder / "record.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
