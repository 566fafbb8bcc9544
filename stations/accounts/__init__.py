"""Who may do what, and where: accounts with a role and a jurisdiction, and their API tokens."""
