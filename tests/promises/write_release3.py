"""Writes the folder `release3`. It must be run with the code of commit c4af3ba on the path."""

import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import surface
from scipy import stats

import loader
from builder.constructions.registry import make_recipe
from builder.pipeline.build import build

PLAN = [
    *("18", "flour=40..70", "sugar=10..35", "fat=10..35", "oven=160:240", "tray=steel,glass"),
    *("--sum", "flour+sugar+fat=100", "--where", "oven + 2*sugar <= 270", "--result", "height"),
]


def command(*words):
    return subprocess.check_output([sys.executable, "-m", "pointbook", *map(str, words)])


def filled_plan(path):
    """A plan as the command writes it, with a result typed into each row."""
    command("design", *PLAN, "-o", path)
    book = openpyxl.load_workbook(path)
    names, *rows = book.worksheets[0].iter_rows()
    for row in rows:
        run = {name.value: cell for name, cell in zip(names, row, strict=True)}
        height = 0.3 * run["flour"].value + 0.05 * run["oven"].value
        run["height"].value = round(height + 2 * (run["tray"].value == "glass"), 2)
    book.save(path)


def analyses():
    """Each with runs that it has not seen: every kind of factor, and every kind of rule."""
    factors = {
        "heat": (20, 80), "load": stats.norm(100, 15), "rate": stats.loguniform(0.01, 1),
        "blades": range(2, 7), "metal": ["steel", "brass"], "volts": 230,
    }  # fmt: skip
    runs, others = loader.design(factors, 40), loader.design(factors, 6, seed=1)
    y = runs["heat"] * runs["blades"] ** 0.5 + runs["load"] + 20 * (runs["metal"] == "brass")
    yield "analysis", loader.analyze(runs, y + 5 * np.log(runs["rate"]), factors), others
    factors = dict.fromkeys("abc", (0, 1)) | dict.fromkeys("uv", stats.norm()) | {"t": (0, 2)}
    rules = {
        "sums": {("a", "b", "c"): 1}, "correlation": {("u", "v"): 0.5}, "constraint": "a + t <= 2",
    }  # fmt: skip
    runs, others = loader.design(factors, 30, **rules), loader.design(factors, 6, seed=1, **rules)
    y = 3 * runs["a"] + runs["b"] * runs["t"] + runs["u"] - 0.5 * runs["v"]
    yield "analysis_with_rules", loader.analyze(runs, y, factors, **rules), others


if __name__ == "__main__":
    assert loader.__version__ == "0.3.0"
    folder = Path(__file__).parent / "release3"
    # On top of formats 1 and 2, so that it has addenda and later bounds.
    shutil.copytree(folder.with_name("release2") / "catalog", folder / "catalog")
    shutil.copy(folder.with_name("release2") / "data_manifest.json", folder)
    recipes = [
        make_recipe("optimized", 16, 2, by="normal", steps=100),
        make_recipe("optimized", 20, 3, by="design", steps=300),
    ]
    build(recipes, folder, effort=lambda _recipe: 10**8, workers=1)
    shutil.rmtree(folder / ".pointbook-work")
    filled_plan(folder / "filled.xlsx")
    catalog, found = loader.Catalog(folder), list(analyses())
    objects = {
        "stored": loader.get(20, 4, by="normal"),
        "bounded": loader.get(300, 14),
        "constructed": loader.get(137, 11),
        "on_request": loader.get(131, 3, by="design"),
        "entry": loader.find(200, 10, "sobol")[0],
        "automatic": loader.integrate(lambda x: x.prod(axis=1), 3, rtol=1e-4, seed=0),
        "engine": loader.Engine(2, seed=0, scramble=True),
    } | {name: analysis for name, analysis, _ in found}
    for name, value in objects.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))
    every_by = surface.RELEASE_3_BY
    record = {
        "shipped": {str(by): surface.digest_of_release_3(loader.Catalog(), by) for by in every_by},
        "small": {str(by): surface.digest_of_release_3(catalog, by) for by in every_by},
        "entries": [surface.facts_3(entry) for entry in catalog.find()],
        "filled": json.loads(command("analyze", folder / "filled.xlsx", "--json")),
        "names": surface.python_names(),
        "flags": surface.command_flags(),
    } | {
        name: {
            "runs": {factor: column.tolist() for factor, column in others.items()},
            "predicted": analysis.predict(others).tolist(),
            "figures": [analysis.mean, *analysis.interval, analysis.std, analysis.quantile(0.9)],
            "shares": analysis.correlation_ratio,
        }
        for name, analysis, others in found
    }
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    (folder / "record.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
