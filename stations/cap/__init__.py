"""The Common Alerting Protocol 1.2: `alerts` are its parts, `reading` and `writing` its XML.
No Django."""
