"""Counties, townships and tsunami zones: their names, codes and shapes.
No Django."""
