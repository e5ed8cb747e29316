# Kovalev, Snezhko and Arkhipov: eq. 2 over the image's distinct colours, with alpha = beta = 1, and the cloud scaled so
# that it stays in gamut. Change costs almost nothing at that beta, so hues move far: green leaves may turn purple.
# As in the paper, the stored values are read as Beta RGB. docs/affine.md lists what its text leaves open.
version: 1
steps:
  - module: AffineRecolor
    deficiency: deutan
    space: beta-rgb
    model: vienot-crt
    cost: plain
    beta: paper
    scale: true
    gamut: shrink
    optimizer: evolution
