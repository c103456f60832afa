"""Against real OBS. Its server listens on every interface, so all of it runs in a network namespace of its own."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.processes import need


@pytest.mark.outside_wine
def test_the_scenarios_in_real_obs():
    need("obs", "Xvfb", "xdotool", "ffmpeg", "unshare", "ip", "pulseaudio")
    if subprocess.run(["unshare", "-n", "true"], capture_output=True).returncode:
        pytest.skip("needs the right to make a network namespace")
    scenarios = Path(__file__).with_name("obs_scenarios.py")
    command = ["unshare", "-n", sys.executable, "-m", "pytest", "-qx", "--tb=short", scenarios]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-4000:]
