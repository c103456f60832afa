"""What relay keeps about OBS, and how it puts OBS's files right. obs_scenarios.py has the same in real OBS."""

import json
import socket
import sys

import psutil
import pytest

from relay.core.settings import Address
from relay.devices.obs import saved
from relay.devices.obs.journal import Journal, Note, Place
from relay.devices.obs.marks import DELAY, MUTE, Holder, Mark
from relay.devices.obs.offset import Offset
from relay.devices.obs.renames import Renames
from relay.host import folders
from tests.support.home import keep_settings_in
from tests.support.processes import free_port, relay, wait_for

ADDRESS = Address("127.0.0.1", 4455)
ME = Holder.this_run(ADDRESS)
CRASHED = ME._replace(process="1@1")


@pytest.fixture(autouse=True)
def scenes(tmp_path, monkeypatch):
    keep_settings_in(tmp_path, monkeypatch)
    (tmp_path / "obs-studio/basic/scenes").mkdir(parents=True)
    return tmp_path / "obs-studio/basic/scenes"


@pytest.mark.parametrize(
    ("own", "delayed", "current", "watched", "expected"),
    [
        (120, 3120, 3120, False, 120),
        (0, 3000, 3050, True, 50),
        (0, 3000, 3050, False, 50),
        (120, 3120, 2900, False, -100),
        (120, 3120, 0, True, 0),  # the user took the delay out
        (120, 620, 120, True, 120),
        (120, 3120, 200, True, 200),  # as a trim, it would be beyond what OBS accepts
        (0, 500, 200, True, -300),
        (120, 1120, 100, False, 100),  # typed in to clear up after a crash
        (18_000, 20_000, 20_000, False, 18_000),
    ],
)
def test_the_users_part_of_an_offset(own, delayed, current, watched, expected):
    assert Offset(own, (delayed,)).users_part(current, watched) == expected


def microphone(name, holder, current=3120):
    ours = {"name": MUTE, "settings": Mark(holder, name, Offset(120, (3120,))).settings()}
    return {"name": name, "sync": current * 10**6, "filters": [{"name": "Noise gate", "settings": {"x": 0.1}}, ours]}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_only_what_is_ours_to_undo_changes_in_a_file(scenes, processes, encoding):
    other = psutil.Process(processes.start(sys.executable, "-c", "import time; time.sleep(60)").process.pid)
    running = ME._replace(process=f"{other.pid}@{other.create_time():.0f}")
    others = [microphone("In use", running), microphone("Theirs", CRASHED._replace(pc="another"))]
    others.append({"name": "By hand", "sync": 3 * 10**9, "filters": [{"name": "Render Delay"}]})
    game = {"name": "Game", "filters": [{"name": DELAY, "settings": {"delay_ms": 3000}}]}
    stored = {"name": "配信", "AuxAudioDevice1": microphone("マイク", CRASHED, 3150), "sources": [game, *others]}
    stored["modules"] = {"id": 2**63 - 1, "gain": 0.10000000149011612}
    (scenes / "a.json").write_text(json.dumps(stored, ensure_ascii=False), encoding)
    (scenes / "broken.json").write_text('{"name": "cut sho')

    restored = saved.restore_files(Journal(ADDRESS), ME)
    assert restored == {Place("配信", "マイク", "audio"), Place("配信", "Game", "video")}
    stored["AuxAudioDevice1"]["sync"], game["filters"] = 150 * 10**6, []
    del stored["AuxAudioDevice1"]["filters"][1]
    assert json.loads((scenes / "a.json").read_text("utf-8")) == stored
    assert (scenes / "broken.json").read_text() == '{"name": "cut sho'
    other.kill()


def test_a_file_with_no_trace_of_relay_is_not_written_and_proves_nothing(scenes):
    text = json.dumps({"name": "Untitled", "sources": [{"name": "Mic", "sync": 0}]})
    (scenes / "Untitled.json").write_text(text)
    journal, place = Journal(ADDRESS), Place("Untitled", "Mic", "audio")
    journal.note(place, Note(CRASHED, Offset(120, (3120,))))  # in a portable OBS, say
    assert saved.restore_files(journal, ME) == set() and (scenes / "Untitled.json").read_text() == text
    assert Journal(ADDRESS).left_for(ME) == [place]


def test_renames_are_followed_in_a_later_run_until_the_old_name_returns():
    renames = Renames(ADDRESS)
    renames.follow("Mic", "Voice", ["Mic"])
    renames.follow("Voice", "声", ["Mic"])
    later = Renames(ADDRESS)
    assert [later.find("Mic", present) for present in (["声"], ["声", "Mic"], ["Game"])] == ["声", "Mic", None]


def test_what_cannot_be_put_back_is_named_by_any_profile_on_exit_and_by_restore(processes, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "utf-8")  # as on a console; a Western Windows' pipes have no Japanese
    name = f"obs-127.0.0.1-{free_port(socket.SOCK_STREAM)}"
    folders.save_state(name, {"audio": {"マイク": {"own": 120, "ours": [3120]}}, "video": ["Game"]})
    sentence = "OBS still has relay's delay on `Game`, `マイク`. Open OBS and run `relay obs restore`."
    outputs = [{"to": processes.listener().address}]
    daemon = processes.daemon(processes.profile(inputs=[{"listen": f"127.0.0.1:{free_port()}"}], outputs=outputs))
    wait_for(lambda: sentence in daemon.problems())
    status = daemon.status()
    assert status["obs_left_changed"][0] == sentence and "delays no sound" in status["avatars"][0]["notes"][0]
    assert daemon.stop() == 0 and sentence in daemon.output.splitlines()[-2:]
    result = relay("obs", "restore")
    assert result.returncode == 2 and sentence in result.stderr and folders.state_names("obs-") == [name]
