"""Every change, in the order of a bulletin's life. Import the module that you need: reading and
publishing bring the XML library, which most processes can do without."""
