"""Every change to contacts and acknowledgements."""
