"""`composer` for a message, `catalogue` for types and templates, `papers` for the three forms."""
