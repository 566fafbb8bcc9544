"""The pages: bulletins and decisions, the chain, the feeds, and what the public may fetch."""
