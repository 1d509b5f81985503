"""The `pointbook` command."""

from __future__ import annotations

import click

from loader.cli.get import get
from loader.cli.lookup import compare, fetch, list_sets
from loader.cli.shared import CommandGroup
from loader.software import VERSION


@click.group(cls=CommandGroup, commands=[get, list_sets, compare, fetch])
@click.version_option(VERSION, prog_name="pointbook")
def main() -> None:
    """The most uniform point sets known, with certificates."""
