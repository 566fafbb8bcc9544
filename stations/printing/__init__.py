"""Official records on A4: `document` describes one, `pdf` and `sheet` write it, `roc` dates it.
The writers are slow to import, so import them where they are used."""
