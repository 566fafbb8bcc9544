"""The auditor's pages, the incident report and the official records."""
