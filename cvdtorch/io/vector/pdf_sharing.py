"""Giving pages that have different maps their own copies of what they share, such as a logo or a marker."""

from collections.abc import Hashable, Sequence
from copy import copy
from typing import Any

import pikepdf
from pikepdf import Dictionary, Name, Stream

from cvdtorch.io.vector.pdf_tree import annotations, appearances, content_of, contents, entry, streams, uses


def separate(pdf: pikepdf.Pdf, groups: Sequence[Hashable]) -> None:
    """Afterwards nothing that has a colour is drawn by two groups. ``groups`` has an entry for each page."""
    sharing = _Sharing(pdf)
    for page, sharing.group in zip(pdf.pages, groups, strict=True):
        resources = sharing.resources(page.obj, None)
        sharing.content(b" ".join(map(content_of, contents(page.obj))), resources)
        for annotation in annotations(page.obj):
            for key in ("/AP", "/MK"):
                _make_private(annotation, key)
            for holder, key in appearances(annotation):
                sharing.resource(holder, key, resources)


def _make_private(holder: Any, key: str) -> None:
    """Replace a table of tables with a copy. The objects that those list are not copied."""
    if isinstance(tables := holder.get(key), Dictionary):
        holder[key] = Dictionary(
            {name: copy(table) if isinstance(table, Dictionary) else table for name, table in tables.items()}
        )


class _Sharing:
    """An object belongs to the first group that draws it. Each other group gets one copy."""

    def __init__(self, pdf: pikepdf.Pdf) -> None:
        self.pdf = pdf
        self.group: Hashable = None
        self.versions: dict[tuple[int, int], dict[Hashable, Any]] = {}

    def resources(self, holder: Any, inherited: Any) -> Any:
        _make_private(holder, "/Resources")
        return holder.get(Name.Resources, inherited)

    def content(self, content: bytes, resources: Any) -> None:
        for use in uses(content):
            table = entry(resources, use.table)
            if use.table != "/ExtGState" and (use.table != "/Font" or entry(table, use.name, "/CharProcs") is not None):
                self.resource(table, use.name, resources)

    def resource(self, table: Any, key: Any, resources: Any) -> None:
        if not isinstance(target := entry(table, key), Dictionary | Stream):
            return
        if not target.is_indirect:  # it lay in a table that was shared
            target = self.pdf.make_indirect(copy(target))
        versions = self.versions.setdefault(target.objgen, {})
        if known := self.group in versions:
            target = versions[self.group]
        elif versions:
            target = copy(target) if isinstance(target, Stream) else self.pdf.make_indirect(copy(target))
        table[key] = versions[self.group] = target
        self.versions[target.objgen] = versions
        if not known:
            self._within(target, resources)

    def _within(self, target: Any, resources: Any) -> None:
        resources = self.resources(target, resources)
        self.resource(target, Name.Shading, resources)
        _make_private(target, "/CharProcs")
        for glyphs, key in streams(target.get(Name.CharProcs)):
            self.resource(glyphs, key, resources)
        if isinstance(target, Stream) and target.get(Name.Subtype) != Name.Image and Name.ShadingType not in target:
            self.content(content_of(target), resources)
