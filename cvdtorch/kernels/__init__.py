"""Fused CPU loops for the shapes that most maps have. Only ``ColorMap`` calls them, and torch is their reference."""
