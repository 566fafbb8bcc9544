"""Taiwan's government calendar: holidays, make-up working days, and an administrator's corrections.
Deadlines that a regulation gives in working days are counted here."""
