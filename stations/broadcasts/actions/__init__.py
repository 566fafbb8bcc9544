"""The only writers: `catalogue` for types and templates, `permits` for the four stages, and
`messages` for what goes to phones."""
