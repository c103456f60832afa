import sys
from urllib.error import HTTPError

import pytest

from relay import load_profile
from relay.cli.main import main
from tests.daemon.test_daemon import local
from tests.dashboard.helpers import new_home, start
from tests.support.processes import free_port, relay, wait_for


def starting(running):
    return running.status().get("starting", {})


def test_bare_relay_points_to_start(capsys):
    assert main([]) == 0 and "run `relay start`" in capsys.readouterr().out


def test_with_nothing_compiled_the_browser_opens_and_the_set_up_saves(processes):
    opened, browser = processes.folder / "opened", processes.folder / "browser.py"
    browser.write_text(f"import sys; open({str(opened)!r}, 'a').write(sys.argv[1])")
    cold = {"NUMBA_CACHE_DIR": str(processes.folder / "cache"), "BROWSER": f'"{sys.executable}" "{browser}" %s'}
    running = start(processes, environment=new_home(processes, **cold))
    assert wait_for(lambda: opened.exists() and opened.read_text()) == running.url + "/"
    wait_for(lambda: starting(running)["compiling"])
    running.ask("/api/avatars/0/setting", {"key": ["outputs", 0, "delay"], "value": 0.5})
    assert load_profile(processes.folder / "config/vtuber-relay/main.yaml").outputs[0].delay == 0.5
    with pytest.raises(HTTPError, match="503"):
        running.ask("/api/avatars/0/action", {"action": "away"})
    running.ask("/api/quit", {})
    assert running.process.wait(30) == 0 and "ready  " not in running.output


def test_it_runs_the_last_profile_once_and_waits_out_what_is_in_the_way(processes):
    squatter, home = processes.listener(), new_home(processes)
    path = processes.profile("singing", inputs=[{"listen": squatter.address}])
    first = start(processes, path, "--no-browser")
    assert "already in use" in wait_for(lambda: starting(first)["problem"], 240)
    first.ask("/api/avatars/0/setting", {"key": ["inputs", 0, "listen"], "value": local(free_port())})
    first.wait_for("ready  singing")
    assert f"already running. Its dashboard is at {first.url}" in relay("start", "--no-browser", env=home).stdout
    first.stop()

    broken = path.read_text() + "delay: 1\n"
    path.write_text(broken)
    second = start(processes, "--no-browser")
    assert "It belongs under `outputs`" in wait_for(lambda: starting(second)["problem"])
    second.ask("/api/avatars/0/setting", {"key": ["name"], "value": "afresh"})
    second.wait_for("ready  afresh")
    assert path.read_text() == broken and load_profile(path.with_name("singing-2.yaml")).name == "afresh"
    assert "Compiling" not in second.output


def test_a_named_profile_that_is_missing_is_an_error(tmp_path, capsys):
    assert main(["start", str(tmp_path / "gone.yaml"), "--no-browser"]) == 2
    assert "no such profile" in capsys.readouterr().err
