"""Gives each new file of the Unity package its .meta. Unity ignores a packaged file that has none."""

import uuid
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[2] / "unity_plugin"
_IMPORTERS = {".cs": "MonoImporter", ".asmdef": "AssemblyDefinitionImporter", ".json": "PackageManifestImporter"}
_IMPORTERS |= {".unity": "DefaultImporter"}


def assets() -> list[Path]:
    return [path for path in PACKAGE.rglob("*") if path.suffix != ".meta" and not path.name.endswith("~")]


def meta_of(asset: Path) -> Path:
    return asset.with_name(asset.name + ".meta")


def main() -> None:
    for asset in assets():
        if not meta_of(asset).exists():  # scenes refer to a GUID, so one never changes
            importer = "folderAsset: yes\nDefaultImporter" if asset.is_dir() else _IMPORTERS[asset.suffix]
            lines = ["fileFormatVersion: 2", f"guid: {uuid.uuid4().hex}", f"{importer}:", "  externalObjects: {}"]
            meta_of(asset).write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
