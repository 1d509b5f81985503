"""The `pointbook-builder` command."""

from __future__ import annotations

import importlib

import click

from builder.extras import require
from loader.software import VERSION
from pointbook.cli.shared import CommandGroup

# Each command's module loads only when it is run: together they would take seconds.
_COMMANDS = {
    "certify": "certify:certify",
    "optimize": "optimize:optimize",
    "train": "train:train",
    "import": "importing:import_points",
    "build": "catalog:build",
    "verify": "catalog:verify",
    "rebuild": "catalog:rebuild",
    "plot": "pictures:plot",
    "report": "pictures:report",
}


class _LazyGroup(CommandGroup):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in _COMMANDS:
            return None
        try:
            require("builder")
        except ModuleNotFoundError as error:
            raise click.ClickException(str(error)) from None
        module, command = _COMMANDS[name].split(":")
        return getattr(importlib.import_module(f"builder.cli.{module}"), command)


@click.group(cls=_LazyGroup)
@click.version_option(VERSION, prog_name="pointbook-builder")
def main() -> None:
    """Make, certify and catalog point sets."""
