"""The `pointbook` command."""

from __future__ import annotations

import click

from ..bridge import VERSION
from .analyze import analyze
from .design import design
from .get import get
from .lookup import compare, fetch, list_sets
from .shared import CommandGroup


@click.group(cls=CommandGroup, commands=[get, design, analyze, list_sets, compare, fetch])
@click.version_option(VERSION, prog_name="pointbook")
def main() -> None:
    """Plan a few expensive evaluations with evenly spread points, and analyse the results."""
