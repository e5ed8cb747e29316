"""The viewers, and the words that people use for them. This file does not import torch."""

import re
from collections.abc import Iterable
from typing import Any

from cvdtorch.checks import check_choice, check_number

#: Those who lack one kind of cone, or have it shifted. A default that means "all viewers" means these.
DEFICIENCIES = ("protan", "deutan", "tritan")
#: An achromat sees luminance alone.
VIEWERS = (*DEFICIENCIES, "achromat")
#: What a word such as "protanomaly" implies. Anomalies run from slight to nearly complete, so it is a convention.
ANOMALY = 0.6
#: What ``"red-green"`` stands for, wherever several viewers are taken.
RED_GREEN = ("protan", "deutan")
#: Why an author may choose to leave a tritan out. These are the usual figures for people of European descent.
TRITANS_ARE_RARE = "Tritans are rare: about 1 person in 10,000 is born one, and up to 1 man in 12 a protan or a deutan"

_STEMS = {"protan": "protan", "deuteran": "deutan", "tritan": "tritan"}
_WORDS: dict[str, tuple[str, float]] = {
    **{name: (name, 1.0) for name in VIEWERS},
    **{stem + end: (name, 1.0) for stem, name in _STEMS.items() for end in ("opia", "ope", "opic")},
    **{stem + end: (name, ANOMALY) for stem, name in _STEMS.items() for end in ("omaly", "omalous")},
    **dict.fromkeys(("achromatopsia", "achromatope", "monochromacy", "monochromat"), ("achromat", 1.0)),
    "achromatomaly": ("achromat", ANOMALY),
}


def check_severity_number(severity: Any) -> float:
    """A severity as a float. Text such as ``"60%"`` or ``"0.6"`` is read."""
    if isinstance(severity, str) and (match := re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*(%?)\s*", severity)):
        severity = float(match[1]) / (100 if match[2] else 1)
    return check_number("severity (0 is normal vision, 1 or '100%' a dichromat)", severity, 0, 1)


def _is_red_green(word: Any) -> bool:
    return isinstance(word, str) and bool(re.fullmatch(r"red[-–_/ ]?green", word.strip().lower()))


def _meaning(word: Any, offered: tuple[str, ...] = VIEWERS) -> tuple[str, float]:
    if isinstance(word, str) and word.strip().lower() in _WORDS:
        return _WORDS[word.strip().lower()]
    return _WORDS[check_choice("deficiency", word, offered)]


def check_viewers(deficiency: str | Iterable[str], severity: Any = None) -> tuple[tuple[str, ...], float]:
    """One viewer or several, as short names without repeats, and their severity: by default, what the words imply.

    >>> check_viewers("Protanomaly"), check_viewers(["deuteranopia", "tritan"], "80%")
    ((('protan',), 0.6), (('deutan', 'tritan'), 0.8))
    >>> check_viewers("red-green")
    (('protan', 'deutan'), 1.0)
    """
    listed = deficiency.split(",") if isinstance(deficiency, str) else deficiency
    words = list(listed) if isinstance(listed, Iterable) else [listed]
    if not words:
        raise ValueError(f"no deficiency given: name at least one of {', '.join(VIEWERS)}")
    singles = [single for word in words for single in (RED_GREEN if _is_red_green(word) else [word])]
    names, implied = zip(*(_meaning(word, (*VIEWERS, "red-green")) for word in singles), strict=True)
    if severity is None and len(set(implied)) > 1:
        raise ValueError(f"{', '.join(words)} imply the severities {ANOMALY} and 1: give one severity for them all")
    return tuple(dict.fromkeys(names)), implied[0] if severity is None else check_severity_number(severity)


def each_viewer(deficiency: str | Iterable[str], severity: float) -> list[tuple[str, float]]:
    """The name and the severity of each viewer that a module serves."""
    return [(name, severity) for name in check_viewers(deficiency)[0]]


def check_viewer(deficiency: str, severity: Any = None) -> tuple[str, float]:
    """``check_viewers`` for exactly one."""
    if _is_red_green(deficiency):
        raise ValueError(f"{deficiency!r} is two viewers, and this takes one: name 'protan' or 'deutan'")
    name, implied = _meaning(deficiency)
    return name, implied if severity is None else check_severity_number(severity)


def only_tritan(failing: Iterable[str], judged: Iterable[str]) -> bool:
    """Whether a tritan alone fails what a protan and a deutan were judged for too."""
    return set(failing) == {"tritan"} and set(RED_GREEN) <= set(judged)
