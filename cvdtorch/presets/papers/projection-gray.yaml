# Tanaka, Suetake and Uchino: gray by projection.
version: 1
steps:
  - module: ProjectionGray
    alpha: 15
    theta: 0.7853981634
    deviation: 5
