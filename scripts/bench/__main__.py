import argparse
import shutil

from scripts.bench import first_start, in_process, live, planning

PARTS = {
    "codec": in_process.codec,
    "offline": in_process.offline,
    "planning": planning.planning,
    "cpu": live.cpu,
    "latency": live.latency,
    "deadlines": live.deadlines,
    "avatars": live.avatars,
    "first-start": first_start.first_start,
}

parser = argparse.ArgumentParser(prog="python -m scripts.bench")
parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; all by default")
chosen = parser.parse_args().parts or list(PARTS)
if unknown := set(chosen) - set(PARTS):
    parser.error(f"no such part: {', '.join(unknown)}")
if {"cpu", "latency"} & set(chosen) and not shutil.which("socat"):
    parser.error("socat is the yardstick for cpu and latency. Install it, or name other parts.")
for name in chosen:
    PARTS[name]()
