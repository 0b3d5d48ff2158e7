"""Users' files as models and rates. What could be read in two ways is refused.

Every table, whether of site rates, densities, codons or models, takes one way through `tabular/`:

1. `text` or `workbooks` decodes the bytes of a `TableFile`.
2. `delimiters` splits a text into rows of `cells`.
3. `margins` sets comments, a row of units and footers apart.
4. `headers` finds the header and the body, which make a `Table`.
5. `columns` picks the column of values, and `evidence` settles what they are.

A table of systems must have a header, so it goes by the names in that. The others need not, so they go by
where their numbers stand, and all the readings that make sense must agree.

A reader in `sites/`, `genes/` or `models/` then only interprets its columns.
"""
