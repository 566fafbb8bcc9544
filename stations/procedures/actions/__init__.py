"""Every change that this package makes."""
