"""Installs what relay needs into a Windows Python, from any system.

python -m scripts.host.wheels SITE_PACKAGES    for the tests: the checkout itself, and pytest too
"""

import subprocess
import sys
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[2]
# pip judges markers by this system, so it would miss that pytest needs colorama there.
_FOR_TESTS = ("pytest", "colorama", "hypothesis", "playwright", "timecode", "aiofiles")
# Plain Python, so they can be built here. Of what they ask for, tests need only timecode and aiofiles.
_WITHOUT_DEPENDENCIES = ("pylivelinkface==0.1", "pyvts==0.3.3")
_PIP = (sys.executable, "-m", "pip", "install", "--quiet", "--no-compile", "--no-warn-conflicts", "--upgrade")


def _requirements(version: str, extras: Sequence[str]) -> Iterator[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    lines = [*project["dependencies"], *(line for extra in extras for line in project["optional-dependencies"][extra])]
    for wanted in map(Requirement, lines):
        if not wanted.marker or wanted.marker.evaluate({"python_version": version, "sys_platform": "win32"}):
            yield f"{wanted.name}{wanted.specifier}"


def install(packages: Path, version: str, extras: Sequence[str], more: Sequence[str] = ()) -> None:
    options = ["--platform=win_amd64", f"--python-version={version}", "--only-binary=:all:", f"--target={packages}"]
    subprocess.run([*_PIP, *options, *_requirements(version, extras), *more], check=True)


if __name__ == "__main__":
    install(Path(sys.argv[1]), "3.11", ["midi"], _FOR_TESTS)
    subprocess.run([*_PIP, "--no-deps", f"--target={sys.argv[1]}", *_WITHOUT_DEPENDENCIES], check=True)
    Path(sys.argv[1], "relay.pth").write_text(f"import sys; sys.path.append({f'Z:{ROOT}'!a})\n", "ascii")
