"""On PYTHONPATH, shifts a process's wall clock and its SQLite's by the seconds in $CLOCK_OFFSET."""

import os
import time
from datetime import UTC, datetime
from pathlib import Path

from django.db.models import Value
from django.db.models.functions import Now
from django.utils import timezone

_real, _offset = time.time, Path(os.environ["CLOCK_OFFSET"])

time.time = lambda: _real() + float(_offset.read_text())
timezone.now = lambda: datetime.fromtimestamp(time.time(), UTC)
Now.as_sqlite = lambda self, compiler, connection: compiler.compile(Value(timezone.now()))
