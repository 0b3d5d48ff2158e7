"""The way from a file to a table of headed columns, which `readers` describes.

`headings`, `prose`, `units` and `codons` know the words that a table may use. `files` is the way in.
"""
