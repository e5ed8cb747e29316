# Fast Color2Gray, as Tanaka, Suetake and Uchino set it.
version: 1
steps:
  - module: Color2Gray
    alpha: 15
    theta: 0.7853981634
    beta: 8
