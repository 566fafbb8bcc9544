"""The pages: drills, verification, records, and the auditor's."""
