- id: cvdtorch-check
  name: check figures for colour vision deficiency
  description: Fails a figure whose colours a protan, a deutan or a tritan confuses.
  entry: cvdtorch check --strict
  language: python
  additional_dependencies: [".[vector]"]
  files: (?i)\.(avif|bmp|gif|jpe?g|pdf|png|svgz?|tiff?|webp)$
  require_serial: true # each process would import torch again
