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


def _meaning(word: Any) -> tuple[str, float]:
    if isinstance(word, str) and word.strip().lower() in _WORDS:
        return _WORDS[word.strip().lower()]
    return _WORDS[check_choice("deficiency", word, VIEWERS)]


def check_viewers(deficiency: str | Iterable[str], severity: Any = None) -> tuple[tuple[str, ...], float]:
    """One viewer or several, as short names without repeats, and their severity: by default, what the words imply.

    >>> check_viewers("Protanomaly"), check_viewers(["deuteranopia", "tritan"], "80%")
    ((('protan',), 0.6), (('deutan', 'tritan'), 0.8))
    """
    listed = deficiency.split(",") if isinstance(deficiency, str) else deficiency
    words = list(listed) if isinstance(listed, Iterable) else [listed]
    if not words:
        raise ValueError(f"no deficiency given: name at least one of {', '.join(VIEWERS)}")
    names, implied = zip(*map(_meaning, words), strict=True)
    if severity is None and len(set(implied)) > 1:
        raise ValueError(f"{', '.join(words)} imply the severities {ANOMALY} and 1: give one severity for them all")
    return tuple(dict.fromkeys(names)), implied[0] if severity is None else check_severity_number(severity)


def check_viewer(deficiency: str, severity: Any = None) -> tuple[str, float]:
    """``check_viewers`` for exactly one."""
    name, implied = _meaning(deficiency)
    return name, implied if severity is None else check_severity_number(severity)
