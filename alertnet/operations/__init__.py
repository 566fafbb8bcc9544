"""Running an installation: backups, the state of its own parts, metrics, logs and retention."""
