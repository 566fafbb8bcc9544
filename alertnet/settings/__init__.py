"""Settings, all from the environment. docs/deployment.md lists them."""

# ruff: noqa: F403
from alertnet.settings.broadcasts import *
from alertnet.settings.bulletins import *
from alertnet.settings.core import *
from alertnet.settings.maintenance import *
from alertnet.settings.outgoing import *
from alertnet.settings.procedures import *
from alertnet.settings.security import *
