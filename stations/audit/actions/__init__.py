"""The audit's only writers: signing the official records, and reviewing an exception."""
