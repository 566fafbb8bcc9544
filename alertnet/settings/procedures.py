import os
from pathlib import Path

from alertnet.settings.core import DATA
from alertnet.settings.environment import number

# From a warning or an all clear to its verification. The drill procedure says one minute.
VERIFY_SECONDS = number("ALERTNET_VERIFY_SECONDS", 60, 0, 600)

# Best a share on another machine, to which this one can add but not write again.
CHECKPOINT_FOLDER = Path(os.environ.get("ALERTNET_CHECKPOINT_FOLDER") or DATA / "checkpoints")
CHECKPOINT_MINUTES = int(number("ALERTNET_CHECKPOINT_MINUTES", 60, 1, 1440))
