"""``python -m cvdtorch``, which is also how torchrun starts it."""

from cvdtorch.cli import main

if __name__ == "__main__":
    main()
