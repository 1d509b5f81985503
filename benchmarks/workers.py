"""A whole `pointbook-builder build`, start-up included, on two workers against one."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.common import best_time, target

PLAN = '[[sets]]\nfamily = ["optimized", "sobol"]\nd = [2, 4]\nN = "{sizes}"\n'


def seconds(sizes: str, workers: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "plan.toml").write_text(PLAN.format(sizes=sizes))
        program = Path(sys.executable).with_name("pointbook-builder")
        command = [str(program), "build", "--plan", "plan.toml", "--workers", str(workers)]
        return best_time(
            partial(subprocess.run, command, cwd=folder, check=True, capture_output=True), 1
        )


def main() -> None:
    seconds("40", 2)  # fills the cache of compiled kernels
    one, two = (seconds("33..48", workers) for workers in (1, 2))
    target(f"64 jobs: one worker {one:.1f} s, two {two:.1f} s, ratio", one / two, at_least=1.7)


if __name__ == "__main__":
    main()
