"""Files in and out, as people really save them: tables, maps, recordings and printed forms."""
