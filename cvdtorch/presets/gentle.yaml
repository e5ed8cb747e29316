# A light touch for photographs, for a viewer with moderate deuteranomaly.
version: 1
steps:
  - module: Recolor
    deficiency: deutan
    severity: 0.6
    strength: 0.8
