"""What a fit sees of an image: bounded samples of its pixels, pairs and colours."""
