# Kovalev, Snezhko and Arkhipov. Their beta of 1 is about 1 over the number of colours here.
version: 1
steps:
  - module: AffineRecolor
    deficiency: deutan
    space: beta-rgb
    model: vienot-crt
    optimizer: evolution
    beta: 0.001
