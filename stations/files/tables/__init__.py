"""Tables as offices really keep them, as rows of text. Nothing here knows what a station is.

`reading.read` takes any file, `layout` finds the header and the rows in a sheet, and `coordinates`
reads them in cells. `points.read` gives a table with points as `geofiles` gives a map file, and
`remarks` says what was passed over.
"""
