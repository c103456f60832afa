"""Bundles three and three-vrm for the dashboard's VRM preview. It is also the wheel's build hook."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_DASHBOARD = Path(__file__).resolve().parents[1] / "relay" / "dashboard"
BUNDLE = _DASHBOARD / "page" / "vendor" / "three-vrm.js"


def bundle() -> None:
    npm = shutil.which("npm") or "npm"
    with tempfile.TemporaryDirectory() as folder:  # so that no lock file or node_modules is left in the checkout
        shutil.copytree(_DASHBOARD / "preview", folder, dirs_exist_ok=True)
        build = [
            "exec",
            "--no",
            "--",
            "esbuild",
            "entry.js",
            "--bundle",
            "--minify",
            "--format=esm",
            f"--outfile={BUNDLE}",
        ]
        for arguments in (["install", "--no-audit", "--no-fund"], build):
            subprocess.run([npm, *arguments], cwd=folder, check=True, capture_output=True, timeout=300)
        licences = (
            Path(folder, "node_modules", name, "LICENSE").read_text("utf-8") for name in ("three", "@pixiv/three-vrm")
        )
        BUNDLE.with_name("LICENSES.txt").write_text("\n\n".join(licences), "utf-8")


class PreviewHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        try:
            bundle()
        except (OSError, subprocess.SubprocessError):
            print("npm is missing or failed, so this build has no VRM preview.", file=sys.stderr)
