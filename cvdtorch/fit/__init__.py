"""Fitting a hue curve to a scene. Read ``settings``, ``cost`` and ``search``, in that order."""
