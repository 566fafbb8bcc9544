"""What the columns of a file mean. Station lists, layers and populations all read them here.

`headers` recognises a header, with the `words` that every importer knows and its own. `naming`
finds the column that tells rows apart. The user's `choices` outrank both, and `overview` is what a
preview shows of the outcome.
"""
