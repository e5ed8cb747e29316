# Tajima: the least-squares intersection of all lines.
version: 1
steps:
  - module: WhiteBalance
    estimator:
      module: DichromaticIlluminant
      method: published
