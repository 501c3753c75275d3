"""File formats, one module each, and the archive."""
