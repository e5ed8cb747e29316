"""One file for each image format: how to decode it to a ``Picture``, and how to encode one."""
