"""Official records on A4: `document` describes one, `roc` dates it, and `files` has `pdf` or
`sheet` write it. For a PDF, `pieces` sets it and `paging` breaks it into pages."""
