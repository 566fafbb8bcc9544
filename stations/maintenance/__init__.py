"""Test runs, faults followed to their repair, and the evidence that the network is ready:
readiness, availability, batteries, cover of the coast, and recordings checked by the regulation."""
