"""The hash-chained record of every change of state.
Its lock puts all changes in one order, and its head tells the consoles that there is news."""
