"""Where the third-party recordings are. They are read in place and never shipped."""

import csv
import os
from pathlib import Path

DATA = Path(os.environ.get("RELAY_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")


def manifest(folder: str) -> list[dict[str, str]]:
    path = DATA / folder / "manifest.tsv"
    if not path.exists():
        raise SystemExit(f"{path} is missing. Set RELAY_DATA to the folder of recordings (docs/development.md).")
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
