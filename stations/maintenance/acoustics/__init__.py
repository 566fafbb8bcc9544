"""Measures a recording of a siren and compares it with the regulation. Knows no Django, and takes
nothing from the synthesiser in `tones`: a mistake there must not pass here."""
