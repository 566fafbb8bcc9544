"""The stations and their groups: what each is, where it stands and how it is reached.
Lists come in through `importing` and go out through `exporting`."""
