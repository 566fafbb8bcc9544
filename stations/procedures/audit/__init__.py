"""What an auditor asks of the journal. Nothing here writes."""
