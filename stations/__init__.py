"""The domain, a package for each job. A package imports only from the rows below it;
pyproject.toml lists the rows."""

import sys

from stations._forwarding import Finder

sys.meta_path.insert(0, Finder)
