import os
import subprocess
import sys

import pytest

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


@pytest.fixture
def package(tmp_path):
    (tmp_path / "sample").mkdir()
    for name, source in (("caller", CALLER), ("middle", MIDDLE), ("constants", "HALF = 21")):
        (tmp_path / "sample" / f"{name}.py").write_text(source)
    return tmp_path / "sample"


def run(package):
    """What the kernel gives, and how often it was found in the cache."""
    command, environment = (
        [sys.executable, "-B", "-c", "import sample.caller"],
        os.environ | {"NUMBA_CACHE_DIR": "cache"},
    )
    return subprocess.run(command, cwd=package.parent, env=environment, capture_output=True, text=True).stdout.split()


def test_a_cached_kernel_is_compiled_again_when_what_it_imports_is_edited(package):
    assert [run(package), run(package)] == [["42", "0"], ["42", "1"]]
    (package / "constants.py").write_text("HALF = 50")
    assert run(package) == ["100", "0"]


def test_old_code_is_not_run_after_a_compiler_was_ended_between_writing_the_index_and_the_code(package):
    run(package)
    old_code = {path: path.read_bytes() for path in package.parent.rglob("*.nbc")}
    (package / "constants.py").write_text("HALF = 50")
    run(package)
    for path, code in old_code.items():
        path.write_bytes(code)
    assert old_code and [run(package), run(package)] == [["100", "0"], ["100", "1"]]
