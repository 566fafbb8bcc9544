"""Sound files as phones, recorders and editors save them, read into samples. No Django."""
