"""The fit behind ``Recolor`` and ``Decolor``."""
