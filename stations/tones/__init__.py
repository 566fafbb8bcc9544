"""The signals as data, their programs for each kind of station, and their sound.
No Django."""
