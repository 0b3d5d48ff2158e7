"""The way from a file to a table of headed columns, which `readers` describes.

`headings`, `units` and `codons` know the words that a table may use, and `evidence` settles what a column
holds. `files` is the way in.
"""
