"""The tsunami drill procedure: running a drill, verifying an order, and the official records.
Also the auditor's pages, which read what it and every other package left in the journal."""
