"""What the browser gets: templates, styles, TypeScript and translations."""
