import os
import subprocess
import sys

CALLER = """
from relay.core.kernel import kernel
from sample.middle import double

@kernel
def answer():
    return double()

print(answer(), sum(answer.stats.cache_hits.values()))
"""
MIDDLE = """
from relay.core.kernel import kernel
from sample import constants

@kernel
def double():
    return 2 * constants.HALF
"""


def test_a_cached_kernel_is_compiled_again_when_what_it_imports_is_edited(tmp_path):
    package = tmp_path / "sample"
    package.mkdir()
    for name, source in (("caller", CALLER), ("middle", MIDDLE), ("constants", "HALF = 21")):
        (package / f"{name}.py").write_text(source)

    def run():
        command, environment = (
            [sys.executable, "-B", "-c", "import sample.caller"],
            os.environ | {"NUMBA_CACHE_DIR": "cache"},
        )
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout.split()

    assert [run(), run()] == [["42", "0"], ["42", "1"]]
    (package / "constants.py").write_text("HALF = 50")
    assert run() == ["100", "0"]
