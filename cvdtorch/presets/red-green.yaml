# One picture for both protan and deutan viewers: signs, slides and published figures.
version: 1
steps:
  - module: Recolor
    deficiency: [protan, deutan]
