"""Orders and their deliveries: who is told to sound what, which order wins, and how it went.
The rows written here are the outbox that the link works from."""
