"""Install the lower bound of each light dependency and extra into a folder, for ``make minimums``."""

import subprocess
import sys
import tomllib
from pathlib import Path


def main(folder):
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [line for name, lines in project["optional-dependencies"].items() if name != "dev" for line in lines]
    pins = [line.replace(">=", "==") for line in project["dependencies"] + extras if not line.startswith("torch")]
    # What needs torch comes without its dependencies, or pip would fetch torch again.
    on_torch = [pin for pin in pins if pin.startswith("kornia")]
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-compile", "--only-binary=:all:", "--target", folder]
    subprocess.run([*install, "--no-warn-conflicts", *(pin for pin in pins if pin not in on_torch)], check=True)
    subprocess.run([*install, "--no-deps", *on_torch], check=True)


if __name__ == "__main__":
    main(sys.argv[1])
