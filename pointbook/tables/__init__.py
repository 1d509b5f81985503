"""Users' tables: reading the files that people have, and writing the ones they want.

A table is read once, by `reading.read_table`, and goes forward through these steps:

    containers          a path or a stream -> bytes, within the limits
    text, delimited     bytes -> a `Grid`: rows of cells, as they stand in the file
    workbooks           the same for each sheet of a workbook
    ranges              the cells of a grid that the user has named
    layout              a grid -> a `Table`, by `names` for its header and `non_data` for footers
    worksheet           for `layout`, other tables beside the runs and below them
    frames              a data frame or JSON -> a `Table`

Whatever a step leaves out or guesses, it says through `Reading.note`.
The builder comes in through `api`.
"""
