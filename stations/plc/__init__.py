"""Talking to stations: the station protocol, the drivers that speak it, and a simulator.
No Django."""
