import os
import tempfile
from pathlib import Path

# Numba checks no bounds unless told, and its cache does not know the difference, so tests keep their own.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
os.environ.setdefault("NUMBA_CACHE_DIR", str(Path(__file__).parents[1] / ".numba_cache"))
# Logs, state and profiles must not land in the folders of whoever runs the tests.
HOME = tempfile.TemporaryDirectory()
os.environ.update({f"XDG_{name}_HOME": f"{HOME.name}/{name.lower()}" for name in ("CONFIG", "DATA", "STATE")})
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from scripts.shared_data import DATA
from tests.processes import Processes

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def shared():
    if not DATA.is_dir():
        pytest.skip("needs the third-party recordings (set RELAY_DATA)")
    return DATA


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as running:
        yield running


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("RELAY_FAIL_ON_SKIP") and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
