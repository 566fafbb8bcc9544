"""`python -m stations.maintenance.acoustics PATTERN <FILE` prints the analysis as JSON."""

import json
import os
import sys

from stations.maintenance.acoustics.analysis import analyse
from stations.maintenance.acoustics.audio import UnfitRecording, decode
from stations.maintenance.acoustics.figures import PATTERNS

os.nice(10)  # an order comes first
sys.stdin.buffer.seek(0)
try:
    found = analyse(decode(sys.stdin.buffer), PATTERNS[sys.argv[1]])
except UnfitRecording as error:
    found = {"unfit": error.why}
json.dump(found, sys.stdout, allow_nan=False)
