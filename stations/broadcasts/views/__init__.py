"""Dispatchers send, administrators keep the catalogue and the procedure, auditors read."""

from stations.accounts.models import Role

READERS = (Role.DISPATCHER, Role.AUDITOR, Role.ADMIN)
