import argparse

from scripts.bench import in_process, live

PARTS = {
    "codec": in_process.codec,
    "offline": in_process.offline,
    "cpu": live.cpu,
    "latency": live.latency,
    "deadlines": live.deadlines,
    "avatars": live.avatars,
}

parser = argparse.ArgumentParser(prog="python -m scripts.bench")
parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; all by default")
for name in parser.parse_args().parts or PARTS:
    PARTS[name]()
