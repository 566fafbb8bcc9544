"""The maintainer's pages. Everybody may read them, each within their jurisdiction."""
