"""How AlertNet is put together and run: settings, entry points and the supervisor."""

import stations  # noqa: F401  (it serves the former names of this package too)
