# What a deutan viewer sees of the recoloured picture.
version: 1
steps:
  - module: Recolor
    deficiency: deutan
  - module: Simulate
    deficiency: deutan
