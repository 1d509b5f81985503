"""All that the builder uses of this package. The rest may change without it."""

from .cells import is_missing_mark, is_number, is_value, number_in, tidy
from .containers import MAX_FILE_BYTES, archive_members, check_length, read_by_library, read_bytes
from .delimited import text_grid
from .grid import QUIET, Grid, Reading, Row, Unsaved, listed, most_common
from .layout import table_under
from .non_data import is_unit_or_type, statistic_named
from .ranges import Cells, ranges_in
from .reading import read_table, read_tables, sheet_grids
from .table import MixedUnits, Table, joined
from .text import below_comments, decode

__all__ = [  # noqa: RUF022
    # A table with a row of names.
    "read_table", "read_tables", "Reading", "QUIET", "Table", "joined", "MixedUnits", "listed",
    # The single steps, for files of points, which have layouts of their own.
    "read_bytes", "decode", "below_comments", "text_grid", "sheet_grids", "table_under",
    "Grid", "Row", "Unsaved", "Cells", "ranges_in", "most_common",
    # What one cell holds.
    "tidy", "number_in", "is_number", "is_value", "is_missing_mark", "is_unit_or_type",
    "statistic_named",
    # The limits and errors of binary files.
    "MAX_FILE_BYTES", "check_length", "archive_members", "read_by_library",
]  # fmt: skip
