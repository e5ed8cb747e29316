"""The shapes that a colour map can have."""
