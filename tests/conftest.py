import os
import signal
import sys
import tempfile
from pathlib import Path

from tests.support.home import home_variables

# Numba checks no bounds unless told, and its cache does not know the difference, so tests keep their own.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
os.environ.setdefault("NUMBA_CACHE_DIR", str(Path(__file__).parents[1] / ".numba_cache"))
HOME = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
os.environ.update(home_variables(Path(HOME.name)))
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from scripts.shared_data import DATA
from tests.support.processes import Processes

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Under nohup, the daemons that tests start would ignore a hang-up too. They do not inherit a handler.
if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
    signal.signal(signal.SIGHUP, lambda *_: None)

collect_ignore = [] if sys.platform == "win32" else ["host/test_windows.py"]  # `make test-windows` runs it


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
