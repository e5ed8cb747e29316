# Tajima, Table 1: a picture under 5000 K for a display whose white is 6500 K.
version: 1
steps:
  - module: CorrespondingColor
    source_kelvin: 5000
    target_kelvin: 6500
