"""Map files from other offices: GeoJSON, KML, KMZ and zipped shapefiles, as shapes in WGS84.

`reading.read` is the way in, and `features` has what it gives. `texts`, `archives` and `grids`
decode, unpack and project for it, and for `stations.files.tables`.
"""

from stations.files.geofiles.features import Cause, Feature, GeoFile, LeftOut
from stations.files.geofiles.reading import read

__all__ = ["Cause", "Feature", "GeoFile", "LeftOut", "read"]
