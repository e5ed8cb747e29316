"""The manual builds as a site, with warnings as errors. A public name with no entry is such a warning."""

import re
import sys
from unittest.mock import Mock

import pytest
from support import ROOT

import cvdtorch
from cvdtorch.cli import app


@pytest.fixture(autouse=True)
def scripts(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs" / "site")
    yield
    for name in ("build", "entries", "pictures", "reference"):
        sys.modules.pop(name, None)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning", "ignore::DeprecationWarning")
def test_the_site_builds_and_needs_no_network(tmp_path):
    from build import build

    assert build(tmp_path) == 0
    site = tmp_path / "html"
    pages = {path.relative_to(site).as_posix(): path.read_text("utf-8") for path in site.rglob("*.html")}
    assert not any(re.search(r'<(script|link|img)[^>]* (src|href)="(https?:)?//', text) for text in pages.values())
    assert all(f"cvdtorch {command.name} [" in pages["reference/commands.html"] for command in app.registered_commands)
    assert all(word in pages["reference/cvdtorch.Recolor.html"] for word in ("<img", "strength", "&gt;&gt;&gt;"))
    assert pages["notebooks/index.html"].count("<img") == len(list((ROOT / "notebooks").glob("*.ipynb")))


def test_a_name_with_no_entry_or_no_example_is_an_error(monkeypatch):
    import entries

    monkeypatch.setattr(entries, "getLogger", lambda name: log)
    monkeypatch.setattr(cvdtorch.Simulate, "__doc__", "Words alone.")
    log, described = Mock(), set(entries.NAMES.values()) - {"cvdtorch.bake_lut"}
    entries.check_entries(None, Mock(domains={"py": Mock(objects=described)}))
    assert [call.args[0].split(":")[0] for call in log.warning.call_args_list] == [
        "the entry of cvdtorch.Simulate has no example",
        "cvdtorch.bake_lut is public, and has no entry",
    ]
