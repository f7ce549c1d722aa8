"""Files to members of a request, and replies to files. docs/tables.md describes what is read.

`files` opens a file as grids of cells, `layouts` turns a grid into a member, `reader` puts the request together,
and `replies` writes the answer out. The libraries for tables are slow to load, so import these on first use.
"""
