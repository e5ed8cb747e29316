# Tanaka, Suetake and Uchino: lightness modification for a protanope.
version: 1
steps:
  - module: LightnessEmbedding
    deficiency: protan
    gamut: clip
    alpha: 15
    theta: 0.7853981634
    beta: 8
