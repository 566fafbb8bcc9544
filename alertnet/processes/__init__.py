"""The processes of a running system, and the supervisor that keeps them making progress."""
