"""Any bytes give a table or a clear error, and a table that we wrote comes back equal.

POINTBOOK_FUZZ multiplies the number of examples.
"""

import io
import os
import random
import re
import warnings

import numpy as np
import pytest

from pointbook.tables.grid import Reading
from pointbook.tables.reading import read_table
from pointbook.tables.runs import encode_runs
from tests.pointbook.tables.test_tables import NOTED, SILENT, ods, runs_of

SCALE = int(os.environ.get("POINTBOOK_FUZZ", "1"))
FORMS = [*SILENT.values(), *(content for content, _ in NOTED.values()), ods("")]
PIECES = [
    *",;|\t \n\"'#%-.{}[]()", "\n\n", "\r", "\0", "temp", "cat", "Pd", "Mean", "°C", "1.250",
    "1e999", "nan", "9" * 400, "\u0663", "\u00b2", "sep=", "=A1", "null",
    "temp,rpm,frac,cat,stir\n",
]  # fmt: skip
IN_OUR_WORDS = re.compile(r"^(f|(line|row) \d+ of f)[:, ]")
LABELS = [
    "steel", "two words", "007", "1e3", "1.250", "5%", "=A1", "'=A1", "'", "-", "+x", "#3", "%",
    "//", "a,b", "a;b;c", "a|b", "a\tb", '5" pipe', '"', "two\nlines", "Äther", "钢", "NA", "None",
    "Total", "°C", "low", "high", "---", "[a]", "{", "sep=;", "TRUE", "2024-01-05", "10 mg", "x0",
    "mean",
]  # fmt: skip


def damaged(rng):
    content = rng.choice(FORMS)
    content = content if isinstance(content, bytes) else content.encode()
    for _ in range(rng.randint(1, 4)):
        place = rng.randint(0, len(content))
        piece = rng.choice([rng.randbytes(2), b"", *(x.encode() for x in rng.sample(PIECES, 4))])
        content = content[:place] + piece + content[place + rng.choice([0, 0, 1, 5, 40]) :]
    return content


@pytest.mark.parametrize("seed", range(3))
def test_any_bytes_give_a_table_or_a_clear_error(seed):
    rng, read = random.Random(seed), 0
    for k in range(250 * SCALE):
        content = damaged(rng) if k % 4 else "".join(rng.choices(PIECES, k=k % 40)).encode()
        try:
            if k % 3:
                runs_of(content, inside=False)
            else:
                table = read_table(io.BytesIO(content), Reading(note=lambda _: None), "f")
                for name in table.names:
                    assert len(table.values(name)) == len(table.numbers(name)) == len(table)
            read += 1
        except ValueError as error:
            assert type(error) is ValueError and IN_OUR_WORDS.match(str(error)), content
            assert "\n" not in str(error) and len(str(error)) < 2000, content
    assert read > 30 * SCALE


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_what_we_wrote_comes_back_equal(kind):
    rng = random.Random(0)
    for _ in range((40 if kind == "xlsx" else 200) * SCALE):
        N, factors, columns = rng.randint(1, 6), {}, {}
        for k in range(rng.randint(1, 4)):
            name = rng.choice(["x", "Dose [mg] ", "#", "=", "a,b", "a b", "é", "%"]) + str(k)
            size = 10.0 ** rng.randint(-20, 20)
            factors[name] = rng.choice(
                [(-size, size), (0, 5000), range(10**17, 10**17 + 9), [True, False]]
                + [rng.sample(LABELS, 3)] * 3
            )
            if isinstance(ends := factors[name], tuple):
                values = [rng.uniform(*ends) for _ in range(N)]
                columns[name] = np.array(values) if ends[0] else np.round(values, 3) / 1000
            else:
                columns[name] = np.array(rng.choices(ends, k=N), object)
        with warnings.catch_warnings(action="ignore"):
            content = encode_runs(columns, kind)
        expected = [list(run) for run in zip(*(x.tolist() for x in columns.values()), strict=True)]
        assert runs_of(content, factors)[0] == expected, content
