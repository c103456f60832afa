"""Reports the keys named on its command line, and no others, as a line of JSON each time that they change.

It is a process of its own because Xlib ends the program when its desktop goes, and the avatar has to keep moving.
"""

import json
import os
import sys
import threading
import time

if sys.platform == "win32":
    from relay.host.keyboard_windows import watch
elif sys.platform == "darwin":
    from relay.host.keyboard_macos import watch
else:
    from relay.host.keyboard_x11 import watch

_LOOK_FOR_PARENT = 2.0  # s


def _tell(**news: object) -> None:
    try:
        os.write(1, json.dumps(news).encode() + b"\n")
    except OSError:  # relay has gone
        os._exit(0)


def _end_with_parent() -> None:
    while True:
        time.sleep(_LOOK_FOR_PARENT)
        _tell()


def main(names: list[str]) -> None:
    down: set[tuple[str, int]] = set()  # a modifier has a key on each side

    def changed(name: str, which: int, is_down: bool) -> None:
        if is_down != ((name, which) in down):  # a held key repeats
            down.symmetric_difference_update({(name, which)})
            _tell(down=sorted({own for own, _ in down}))

    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        watch(names, lambda: _tell(ready=True), changed)
    except OSError as error:
        _tell(error=str(error))


if __name__ == "__main__":
    main(sys.argv[1:])
