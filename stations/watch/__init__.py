"""The watch: notes, the handover from one officer to the next, and a day's log."""
