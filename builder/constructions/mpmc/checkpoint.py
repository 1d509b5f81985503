"""Training state on disk."""

from __future__ import annotations

import io
import time
from pathlib import Path
from typing import Any

import torch

from loader.store.atomic import write_atomically

SAVE_EVERY = 5.0  # seconds


class Checkpoint:
    """Holds the last consistent state, and writes it now and then. With no path it does nothing."""

    def __init__(self, path: Path | None, run: str, former_name: str) -> None:
        self._path, self._run, self._former_name = path, run, former_name
        self._latest, self._written = b"", -SAVE_EVERY

    def load(self) -> dict[str, Any]:
        if self._path is None or not self._path.exists():
            return {}
        try:
            saved = torch.load(self._path, map_location="cpu", weights_only=True)
            run, state = saved["run"], dict(saved["state"])
        except Exception:  # torch raises many kinds, with advice to switch off its safe loading
            raise ValueError(f"{self._path} is not a checkpoint; move it or name another") from None
        if run not in (self._run, self._former_name):
            raise ValueError(
                f"{self._path} belongs to a run with another size, seed or settings, or on another "
                "device; "
                "move it or name another checkpoint"
            )
        return state

    def update(self, state: dict[str, Any]) -> None:
        if self._path is not None:
            buffer = io.BytesIO()
            torch.save({"run": self._run, "state": state}, buffer)
            self._latest = buffer.getvalue()
            if time.monotonic() - self._written >= SAVE_EVERY:
                self.write()

    def write(self) -> None:
        if self._path is not None and self._latest:
            write_atomically(self._path, self._latest)
            self._written = time.monotonic()
