"""The confusions that an earlier ``check --json`` lists, and which of today's they accept."""

import json
import os
import re
import sys
from collections import defaultdict
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from cvdtorch.cli.finding import name_some
from cvdtorch.cli.messages import say
from cvdtorch.cli.spellings import identity, locate
from cvdtorch.color.css import parse_color
from cvdtorch.figure.colors import Array, length, off_path, ucs
from cvdtorch.io.text import read_text

JSON_VERSION = 1
#: A confusion as the JSON has it.
Found = dict[str, Any]

_MOST_CHARACTERS = 1 << 28
_WRITE_ANEW = "write one with cvdtorch check FIGURES --json > baseline.json"
# How far a colour may be read from where it was, in CAM02-UCS. Another size or JPEG moves a fill by about 2, and a
# thin line by up to 8. It stays under a third of the distance between the pair, so pale colours are not all one.
_LEAST_DRIFT, _MOST_DRIFT, _SHARE = 2.0, 8.0, 1 / 3
_UNLIKE = 1e6  # the cost of matching two confusions that are not alike


class Baseline:
    """``sources`` are the files of this run. Whatever makes the baseline accept less than it seems to is named."""

    def __init__(self, path: Path, sources: list[Path], names: tuple[str, ...], severity: float) -> None:
        try:
            old_severity, files = _contents(_document(path))
        except FileNotFoundError:
            raise ValueError(f"the baseline {path} does not exist: {_WRITE_ANEW}") from None
        except ValueError as error:
            raise ValueError(f"{path} is no usable baseline: {error}") from None
        self.path, self.accepted, self.new, self.gone = path, 0, 0, 0
        self.unlisted: list[Path] = []
        self.files: dict[str, dict[str, list[Found]]] = defaultdict(dict)
        for written, place in locate(list(files), [path, *sources]).items():
            self.files[identity(place)].update(files[written])

        judged = {name for viewers in files.values() for name in viewers}
        if old_severity != severity:
            say(f"warning: {path} is for severity {old_severity:g}, not {severity:g}: what it does not list is new")
        if judged and (unjudged := [name for name in names if name not in judged]):
            say(f"warning: {path} has no verdict for {', '.join(unjudged)}, whose confusions are all new")

    def mark(self, source: Path, report: dict[str, Any], strict: bool) -> None:
        """Give each confusion of a file's report the field ``accepted``. With ``strict``, the others fail."""
        if identity(source) not in self.files and any(entry["confusions"] for entry in report["viewers"].values()):
            self.unlisted.append(source)
        for name, entry in report["viewers"].items():
            old = self.files.get(identity(source), {}).get(name, [])
            accepted, used = _match(old, entry["confusions"])
            for index, found in enumerate(entry["confusions"]):
                found["accepted"] = index in accepted
            new = len(entry["confusions"]) - len(accepted)
            entry["passed"] = entry["passed"] and not (strict and new)
            self.accepted, self.new = self.accepted + len(accepted), self.new + new
            self.gone += len(old) - used

    @property
    def summary(self) -> str:
        parts = [f"confusions against {self.path}: {self.new} new, {self.accepted} accepted"]
        parts += [f"It does not list {name_some(self.unlisted)}"] if self.unlisted else []
        parts += [f"It lists {self.gone} more, now gone: renew it, and they cannot come back"] if self.gone else []
        return ". ".join(parts)


def only_new(report: dict[str, Any]) -> dict[str, Any]:
    """A report without its accepted confusions, and so without the field that marks them."""

    def new(confusions: list[Found]) -> list[Found]:
        return [
            {k: v for k, v in found.items() if k != "accepted"} for found in confusions if not found.get("accepted")
        ]

    viewers = {name: entry | {"confusions": new(entry["confusions"])} for name, entry in report["viewers"].items()}
    return report | {"viewers": viewers}


def _document(path: Path) -> Any:
    status = path.stat()
    with suppress(OSError):  # standard output may be no file
        if path.is_file() and os.path.samestat(status, os.fstat(sys.stdout.fileno())):
            lost = "" if status.st_size else ", so the shell has emptied it"
            raise ValueError(f"it is also this run's output{lost}. To renew a baseline, leave out --baseline")
    if not (text := read_text(path, _MOST_CHARACTERS)).strip():
        raise ValueError(f"it is empty, as it is if this run's output goes to it: {_WRITE_ANEW}")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno} is not JSON ({error.msg}): {_WRITE_ANEW}") from None
    except RecursionError:
        return None


def _contents(document: Any) -> tuple[float, dict[str, dict[str, list[Found]]]]:
    """The severity, and for each path and viewer the confusions."""
    if not isinstance(document, dict) or not isinstance(document.get("images"), list):
        raise ValueError(f"it is not the JSON of check, which lists 'images': {_WRITE_ANEW}")
    if (version := document.get("version")) != JSON_VERSION:
        raise ValueError(f"this release reads version {JSON_VERSION}, got {version!r:.20}: {_WRITE_ANEW}")
    if not isinstance(severity := document.get("severity"), int | float):
        raise ValueError(f"'severity' must be a number, got {severity!r:.20}: {_WRITE_ANEW}")
    files = {}
    for number, image in enumerate(document["images"], 1):
        try:
            viewers = image.get("viewers", {})  # a file that could not be read has none
            if any("confusions" not in entry and "lost" in entry for entry in viewers.values()):
                raise ValueError(f"it is from an older release, which listed no confusions: {_WRITE_ANEW}")
            files[os.fspath(image["path"])] = {n: list(map(_checked, e["confusions"])) for n, e in viewers.items()}
        except (AttributeError, KeyError, TypeError) as error:
            what = f"lacks {error}" if isinstance(error, KeyError) else "is not as check writes it"
            raise ValueError(f"entry {number} of 'images' {what}: {_WRITE_ANEW}") from None
    return severity, files


def _checked(found: Found) -> Found:
    kind, colors, steps = found["kind"], list(found["colors"]), list(found.get("steps", ()))
    if len(colors) != 2 or len(steps) == 1 or not all(re.fullmatch("#[0-9a-fA-F]{6}", c) for c in colors + steps):
        raise TypeError
    return {"kind": kind, "colors": colors, "steps": steps, "places": found.get("places"), "page": found.get("page")}


def _match(old: list[Found], new: list[Found]) -> tuple[set[int], int]:
    """Which of the new confusions are old ones, and how many of those are still there.

    Colours decide, since marks move and pages are inserted. But each old confusion accepts one: the same colours on one
    more page are a new figure. Places, and then labels, tell which page that is.
    """
    from scipy.optimize import linear_sum_assignment

    costs, drift_of = np.full((len(old), len(new)), _UNLIKE), cache(_drift)  # a long document repeats its colours
    old_colors, new_colors = ([(*f["colors"], *f.get("steps", ())) for f in each] for each in (old, new))
    for now, found in enumerate(new):
        allowed, places = np.clip(_SHARE * found["normal"], _LEAST_DRIFT, _MOST_DRIFT), list(map(list, found["places"]))
        for before, listed in enumerate(old):
            if listed["kind"] == found["kind"] and (drift := drift_of(old_colors[before], new_colors[now])) <= allowed:
                moved, renumbered = listed["places"] != places, listed["page"] != found["page"]
                costs[before, now] = drift + 0.2 * moved + 0.1 * renumbered
    alike = costs < _UNLIKE
    if any(str(found["page"]).startswith("frame") for found in new):  # how many frames show a pair is chance
        return set(np.flatnonzero(alike.any(0)).tolist()), int(alike.any(1).sum())
    accepted = {int(now) for before, now in zip(*linear_sum_assignment(costs), strict=True) if alike[before, now]}
    return accepted, len(accepted)


@lru_cache(4096)
def _in_ucs(codes: tuple[str, ...]) -> list[Array]:
    return np.split(ucs(np.array([parse_color(code).levels for code in codes])), [2])


def _drift(before: tuple[str, ...], now: tuple[str, ...]) -> float:
    """How far two pairs lie apart, each followed by its steps. A scale's worst pair can jump along it, so there each
    must only lie on the other's scale."""
    (old, old_steps), (new, new_steps) = _in_ucs(before), _in_ucs(now)
    drift = min(length(old - new).max(), length(old - new[::-1]).max())
    if len(new_steps):
        back = off_path(new, old_steps).max() if len(old_steps) else 0  # an older baseline lists none
        drift = min(drift, max(off_path(old, new_steps).max(), back))
    return float(drift)
