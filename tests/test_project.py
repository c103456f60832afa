"""Promises about the project as a whole."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
METHODS = ("repair", "shaping", "lips", "gaze", "body", "walk")


def test_imports_point_toward_the_core():
    for path in (ROOT / "relay").glob("*/*.py"):
        package = path.parent.name
        if package in ("core", "protocols", *METHODS):
            assert set(re.findall(r"from relay\.(\w+)", path.read_text("utf-8"))) <= {"core", package}, path


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))], ids=lambda p: p.name)
def test_links_in_the_docs_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_nothing_compiles_after_the_warm_up():
    result = subprocess.run([sys.executable, "-m", "tests.late_compiles"], cwd=ROOT, capture_output=True, text=True)
    assert (result.stdout.strip(), result.returncode) == ("[]", 0), result.stderr
