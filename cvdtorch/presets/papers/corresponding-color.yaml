# Tajima, Table 1: a picture under 5000 K, for a viewer adapted to 6500 K. The scene is relit at 5405 K.
# The input must still hold the cast of its 5000 K light: a white sheet in it looks cream, about (255, 235, 205).
# A camera's JPEG is white-balanced already, and only turns a little bluer. To give it the cast, put this step first:
#   - {module: CorrespondingColor, source_kelvin: 6504, target_kelvin: 5000, coefficient: 1}
version: 1
steps:
  - module: CorrespondingColor
    source_kelvin: 5000
    target_kelvin: 6500
