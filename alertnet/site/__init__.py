"""What surrounds every package's pages: middleware, the menu and the home page."""
