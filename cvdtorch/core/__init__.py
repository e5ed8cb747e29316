"""What every method shares: the image contract, colour maps and their application, and image statistics."""
