"""Promises about the project as a whole."""

import ast
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest

from relay.offline.sender import take_packets
from relay.offline.synthetic import synthetic_take
from relay.protocols import TRACKERS

ROOT = Path(__file__).parents[1]
# Each package imports only from the rows below its own. docs/development.md has the same table.
ROWS = (
    ("cli",),
    ("dashboard",),
    ("daemon",),
    ("offline", "devices"),
    ("pipeline", "formats"),
    ("profile",),
    ("protocols", "repair", "shaping", "lips", "gaze", "body", "walk", "host"),
    ("core",),
)
OUTSIDE_WORLD = {"socket", "select", "selectors", "asyncio", "threading", "queue", "concurrent", "subprocess"}
OUTSIDE_WORLD |= {"time", "datetime", "os", "io", "shutil", "tempfile"}


def imports_of(path, everywhere=True):
    """Module names, and for `from a import b` also `a.b`. Without `everywhere`, imports in functions are left out."""
    tree = ast.parse(path.read_text("utf-8"))
    for node in ast.walk(tree) if everywhere else tree.body:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))


def test_each_package_imports_only_from_the_rows_below_its_own():
    assert {path.parent.name for path in ROOT.glob("relay/*/__init__.py")} == {name for row in ROWS for name in row}
    for place, row in enumerate(ROWS):
        below = {name for lower in ROWS[place + 1 :] for name in lower}
        for path in (path for package in row for path in (ROOT / "relay" / package).rglob("*.py")):
            used = {name.split(".")[1] for name in imports_of(path) if name.startswith("relay.")}
            assert used <= below | {path.relative_to(ROOT).parts[1], "__version__"}, path


def test_the_pipeline_imports_no_socket_thread_file_or_clock():
    waiting, reached = list(ROOT.glob("relay/pipeline/*.py")), set()
    while waiting:
        if (path := waiting.pop()) in reached:
            continue
        reached.add(path)
        names = set(imports_of(path, everywhere=path.parent.name == "pipeline"))
        assert not {name.split(".")[0] for name in names} & OUTSIDE_WORLD, path
        assert not {name for name in names if name.startswith(("relay.host", "relay.core.files"))}, path
        if path.name != "source_stamp.py":  # part of compiling
            assert not re.search(r"\bopen\(|np\.load\(|\.read_(text|bytes)\(", path.read_text("utf-8")), path
        waiting += [own for name in names if (own := ROOT / (name.replace(".", "/") + ".py")).is_file()]
    assert ROOT / "relay/lips/mouth.py" in reached


@pytest.mark.parametrize("folder", ["tests", "scripts"])
def test_tests_and_scripts_are_grouped_by_package(folder):
    groups = {path.parent.name for path in ROOT.glob(f"{folder}/*/*.py")}
    assert groups - {name for row in ROWS for name in row} <= {"support", "release", "unity", "bench", "fuzz"}


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("relay/*/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_in_the_docs_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors_of(target), path


@pytest.mark.parametrize("when", ["on_air", "while_only_carrying"])
def test_nothing_compiles_after_the_warm_up(when, tmp_path):
    packets = {protocol: list(take_packets(synthetic_take(4), protocol)) for protocol in TRACKERS}
    (tmp_path / "packets").write_bytes(pickle.dumps(packets))
    command = [sys.executable, "-m", "tests.support.late_compiles", when, tmp_path / "packets"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (result.stdout.strip(), result.returncode) == ("[]", 0), result.stderr
