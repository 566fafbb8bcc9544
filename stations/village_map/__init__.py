"""A newer village map from the ministry: reading it, comparing it, storing it and following it."""
