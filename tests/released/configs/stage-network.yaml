# Takahashi's network on RGB images, with the refitted weights. For cubes, use cvdtorch spectral.
version: 1
steps:
  - module: Simulate
    deficiency: protan
    model: stage
