# Takahashi's network on RGB images, with the weights of Table 4.2. For cubes, use cvdtorch spectral.
version: 1
steps:
  - module: Simulate
    deficiency: protan
    model: stage
    weights: published
