"""Faults that showed on Windows, and can be tested anywhere."""

import socket
import sys
import warnings
from pathlib import Path

import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure

from relay import load_profile
from relay.cli.main import main
from relay.core.errors import RelayError
from relay.core.settings import Address
from relay.daemon import datagrams, network
from relay.formats.clouds import read_cloud
from relay.host import folders, ports, system
from relay.host.service import service, tray_service
from relay.offline.plot import save
from tests.support.processes import free_port


def test_tests_stay_out_of_the_users_folders(tmp_path_factory):
    temporary = tmp_path_factory.getbasetemp().parents[1]
    places = folders.profiles_folder(), folders.recordings_folder(), folders.log_file(), folders.lock_file("any")
    assert all(place.resolve().is_relative_to(temporary) for place in (*places, service([]).path, tray_service().path))


@pytest.mark.parametrize("stamped", [False, True])
def test_a_datagram_is_never_stamped_before_it_was_sent(monkeypatch, stamped):
    now, sent = [0.0], [(b"late", 0.06), (b"early", 0.01)]

    def receive(udp, _):
        if not sent:
            raise BlockingIOError
        packet, now[0] = sent.pop()  # we were held up meanwhile
        return packet, "127.0.0.1", 1000 + now[0] if stamped else 0.0

    monkeypatch.setattr(datagrams, "clock", lambda: now[0])
    monkeypatch.setattr(system, "wall_clock", lambda: 1000 + now[0])
    monkeypatch.setattr(system, "receive", receive)
    with network.udp_socket() as udp:
        runs = list(datagrams.Datagrams(udp, lambda host: True).read(10))
    assert runs == [([b"early"], pytest.approx(0.01)), ([b"late"], pytest.approx(0.06))]


@pytest.mark.parametrize("tcp", [False, True])
@pytest.mark.parametrize("theirs, ours", [("0.0.0.0", "127.0.0.1"), ("127.0.0.1", "0.0.0.0")])
def test_a_port_is_found_taken_where_binding_it_would_succeed(monkeypatch, theirs, ours, tcp):
    """Neither Linux nor Wine lets the two overlap, so our own bind is sent elsewhere."""
    kind = socket.SOCK_STREAM if tcp else socket.SOCK_DGRAM
    monkeypatch.setattr(ports, "_BIND_OVERLAPS", True)
    monkeypatch.setattr(network, "socket_address", lambda *_: ("127.0.0.1", 0))
    address = Address(ours, free_port(kind))
    with socket.socket(type=kind) as other:
        other.bind((theirs, address.port))
        if tcp:
            other.listen()
        assert network.is_listened_on(address, tcp)
        assert ports.is_held("127.0.0.2", address.port, tcp) == (theirs == "0.0.0.0")
        with pytest.raises(RelayError, match="already in use"):
            network.listen(address, "a test", tcp)
    assert not network.is_listened_on(address, tcp)


@pytest.mark.parametrize(
    "name, file",
    [
        ("Re:Zero?", "Re_Zero_"),
        ("CON", "CON_"),
        ("aux.2", "aux_.2"),
        ("../a\\b", ".._a_b"),
        ("console 歌", "console 歌"),
    ],
)
def test_any_name_makes_a_profile_that_windows_allows(name, file):
    assert main(["init", "--name", name]) == 0
    path = folders.find_profile(name)
    assert path == folders.profiles_folder() / f"{file}.yaml" and load_profile(path).name == name
    path.unlink()


def test_state_can_be_named_after_an_ipv6_address():
    folders.save_state("sample-::1-4455", {"kept": True})
    assert [folders.load_state(name) for name in folders.state_names("sample-")] == [{"kept": True}]
    assert folders.state_names("sample-") == ["sample-::1-4455"]


def test_a_library_that_does_not_load_is_not_blamed_on_the_file(tmp_path, monkeypatch):
    path = tmp_path / "room.pcd"
    path.write_text("FIELDS x y z\nPOINTS 1\nDATA ascii\n0 0 0\n")
    monkeypatch.setitem(sys.modules, "pypcd4", None)
    with pytest.raises(RelayError, match=r"library that does not load \(.*pypcd4"):
        read_cloud(path)


def test_a_plot_finds_a_font_for_each_character(tmp_path):
    figure = Figure()
    title = figure.suptitle("take ⌖ 配信")  # of the fonts that Matplotlib brings, only STIX has the first sign
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        save(figure, tmp_path / "plot.png")
    paths = [font_manager.findfont(font_manager.FontProperties(family=[own])) for own in title.get_fontfamily()]
    assert Path(paths[0]).stem == "DejaVuSans" and not any("LastResort" in path for path in paths)
    assert any(ord("⌖") in font_manager.get_font(path).get_charmap() for path in paths[1:])
