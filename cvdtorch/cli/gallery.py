"""Gathering the page of ``check --html``."""

import os
import shlex
import subprocess
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import redirect_stderr
from dataclasses import replace
from io import StringIO
from pathlib import Path
from typing import Any

from torch import Tensor

from cvdtorch.cli.finding import is_known, name_some, real
from cvdtorch.cli.pictures import DocumentPage, read_frames
from cvdtorch.cli.pipes import PIPE
from cvdtorch.cli.plan import check_output
from cvdtorch.figure.verdict import PHOTOGRAPH, Confusion, Verdict
from cvdtorch.io.files import write_bytes
from cvdtorch.plot.report.cards import SIDE, Card, make_card
from cvdtorch.plot.report.pages import page
from cvdtorch.viewers import RED_GREEN

_STATUSES = ("confused", "limit", "accepted", "unjudged", "clear")
_MANY_FILES, _SMALL_SIDE = 150, 560  # a long page has smaller pictures


def check_target(target: Path, sources: list[Path], baseline: Path | None, overwrite: bool) -> None:
    """Before any work is done. ``--html a.png b.png`` has forgotten the page's name, and must not cost a figure."""
    if target == PIPE or target.is_dir() or is_known(target) or (baseline and real(baseline) == real(target)):
        raise ValueError(f"--html takes the name of the page to write, such as report.html, got {target}")
    check_output(target, sources, overwrite)


class Gallery:
    """Takes the files of a run one by one, and keeps only their small pictures."""

    def __init__(self, names: tuple[str, ...], severity: float, files: int, max_pixels: int) -> None:
        self.names, self.severity, self.max_pixels = names, severity, max_pixels
        self.side = SIDE if files <= _MANY_FILES else _SMALL_SIDE
        self.files: dict[str, list[Card]] = {}
        self.first: tuple[str, Tensor]

    def watch(self, frames: Iterable[tuple[str, Tensor]]) -> Iterator[tuple[str, Tensor]]:
        """Passes a file's pages on, and keeps the first. Most files have no other, and so are read once."""
        for index, frame in enumerate(frames):
            if not index:
                self.first = frame
            yield frame

    def add(self, source: Path, report: dict[str, Any]) -> None:
        """The file that was last watched: each page that has confusions, or else its first."""
        pages: dict[str, dict[Confusion, bool]] = defaultdict(dict)
        for entry in report["viewers"].values():
            for found in entry["confusions"]:
                pages[found["page"] or ""][_confusion(found)] = found.get("accepted", False)
        frames = self._frames(source, list(pages))
        cards = [self._card(source, label, image, pages[label], report["notes"]) for label, image in frames]
        first = cards[0]
        if report["pages"] > 1:
            shown = tuple(f"{card.page}: " for card in cards)
            first.notes += [note for note in report["notes"] if not note.startswith(shown)]
            if not first.repaired:  # its first page stands for them all
                photographs = sum(note.endswith(PHOTOGRAPH) for note in report["notes"])
                first.status = "unjudged" if photographs == report["pages"] else "clear"
                first.notes, first.page = [f"{first.page} is shown, of {report['pages']}", *report["notes"]], ""
        if all(card.status != "confused" for card in cards) and (past := list(_past_limits(report))):
            first.status, first.notes = "limit", [*past, *first.notes]
        self.files[str(source)] = cards

    def _card(self, source: Path, label: str, image: Tensor, found: dict[Confusion, bool], notes: list[str]) -> Card:
        """``found`` says of each confusion whether it is accepted, and ``notes`` are those of the whole file."""
        prefix, accepted = f"{label}: " if label else "", [confusion for confusion in found if found[confusion]]
        verdict = Verdict(tuple(found), tuple(note.removeprefix(prefix) for note in notes if note.startswith(prefix)))
        card = make_card(
            image, verdict, self.names, self.severity, accepted, self.side, isinstance(label, DocumentPage)
        )
        return replace(card, name=str(source), page=label, command=self._command(source))

    def _frames(self, source: Path, labels: Collection[str]) -> Iterator[tuple[str, Tensor]]:
        if not labels or self.first[0] in labels:
            yield self.first
        waiting, frames = set(labels) - {self.first[0]}, read_frames(source, self.max_pixels, sharp=True)
        if waiting and source != PIPE and not source.is_file():
            raise ValueError("--html reads the pages of a document twice, which a pipe does not allow: name a file")
        while waiting:
            with redirect_stderr(StringIO()):  # its warnings have been printed
                frame = next(frames, None)
            if frame is None:
                raise ValueError("it changed while it was being read")
            if frame[0] in waiting:
                waiting.remove(frame[0])
                yield frame

    def _command(self, source: Path) -> str:
        if not source.is_file():
            return ""
        viewers = "red-green" if self.names == RED_GREEN else ",".join(self.names)
        words = ["cvdtorch", "recolor", f"./{source}" if str(source)[0] == "-" else str(source), "-o", "repaired/"]
        words += ["-d", viewers, *(["-s", f"{self.severity:g}"] if self.severity != 1 else [])]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)

    def write(
        self, target: Path, inputs: list[Path], reports: list[dict[str, Any]], skipped: dict[Path, str], baseline: str
    ) -> None:
        """The worst file comes first, with its pages in their order. ``skipped`` gives the reason for each."""
        files = sorted(self.files.values(), key=_gravity, reverse=True)
        cards = sorted((card for cards in files for card in cards), key=lambda card: _STATUSES.index(card.status))
        errors = [report["error"] for report in reports if report["path"] not in self.files]
        facts = {"subject": name_some(inputs), "errors": errors, "skipped": [*skipped.values()], "baseline": baseline}
        text = page(cards, self.names, self.severity, files=len(files), **facts)
        write_bytes(text.encode("utf-8", "backslashreplace"), target)  # a file's name may be no Unicode


def _gravity(cards: list[Card]) -> tuple[bool, tuple[bool, float, int]]:
    return max((card.status == "confused", card.gravity) for card in cards)


def _confusion(found: dict[str, Any]) -> Confusion:
    return Confusion(**{key: value for key, value in found.items() if key not in ("page", "accepted")})


def _past_limits(report: dict[str, Any]) -> Iterator[str]:
    for name, entry in report["viewers"].items():
        if not entry["passed"]:
            closest = "" if entry["closest"] is None else f", and sees two flat colours {entry['closest']:.1f} apart"
            yield f"{name} loses {entry['lost']:.1%} of the contrast{closest}"
