"""Station lists as counties really have them.
`tables` reads the file, `columns` its header, `cells` and `placing` a row; `plan` adds them up."""
