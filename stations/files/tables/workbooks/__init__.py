"""xlsx, xls and ods as the user sees them.

python-calamine reads the values, fast. But it gives an error as an empty cell, 001 as 1, and says
nothing of hidden rows, or of merged cells in ods. So a second look at each format finds those.
"""
