"""The readers behind `read_data`.

A source becomes a grid of text (`sources`, `text`, `workbook`, `objects`), the grid a table with a header (`table`),
and the table a record, in the layout that its columns show (`layouts`, then `periods`, `failures` or `tickets`).
"""
