# Gray for a black-and-white printer.
version: 1
steps:
  - module: Decolor
