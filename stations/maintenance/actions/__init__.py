"""Every change that maintenance makes, a module for each thing that changes."""
