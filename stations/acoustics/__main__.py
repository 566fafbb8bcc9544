"""`python -m stations.acoustics PATTERN <FILE` prints the analysis as JSON."""

import json
import sys

from stations.acoustics._reading import UnfitRecording, read
from stations.acoustics.analysis import analyse
from stations.acoustics.figures import PATTERNS

sys.stdin.buffer.seek(0)
try:
    sound = read(sys.stdin.buffer)
    found = analyse(sound.samples, PATTERNS[sys.argv[1]], sound.unread)
except UnfitRecording as error:
    found = {"unfit": error.why}
json.dump(found, sys.stdout, allow_nan=False)
