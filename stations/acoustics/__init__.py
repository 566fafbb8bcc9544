"""Measures a recording of a siren, and compares it with the table of signals. No Django."""
