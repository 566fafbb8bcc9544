"""How AlertNet is put together and run: settings, entry points and the supervisor."""
