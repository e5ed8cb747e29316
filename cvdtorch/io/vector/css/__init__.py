"""CSS as a browser applies it to an SVG file on a light screen, and the mapping of its colours."""
