"""Several Live Link phones on one port, with packets from pylivelinkface."""

import numpy as np
import pytest
from pylivelinkface import FaceBlendShape, PyLiveLinkFace

from relay import RelayError
from relay.offline.sender import take_packets
from tests.support.rig import Rig, profile_of, series, take_of, wave


def phone(name, device, jaw, start, end):
    face = PyLiveLinkFace(name, device * 36, filter_size=1)
    for time in np.arange(start, end, 1 / 60):
        face.set_blendshape(FaceBlendShape.JawOpen, jaw + 0.01 * np.sin(time))
        yield time, face.encode()


def shown(*phones, **source):
    rig = Rig(inputs=[{"protocol": "livelink", **source}], delay=0.5)
    jaw = series(rig.play(packet for own in phones for packet in own), "jawOpen")
    return jaw, rig.feed.decoder.notice(rig.feed.last_good_time)


@pytest.mark.parametrize("second", ["guest", "host"])
def test_the_first_is_followed_and_a_second_is_reported(second):
    jaw, notice = shown(phone("host", "a", 0.1, 0, 2), phone(second, "b", 0.8, 0.007, 2))
    assert jaw.max() < 0.12 and f"a second phone, `{second}`" in notice


def test_a_subject_chooses_and_then_there_is_nothing_to_report():
    jaw, notice = shown(phone("host", "a", 0.1, 0, 2), phone("Guest", "b", 0.8, 0.5, 2), subject="guest")
    assert jaw.min() > 0.78 and notice == ""


def test_a_subject_that_is_not_sending_is_explained():
    jaw, notice = shown(phone("iPhone", "a", 0.1, 0, 1), subject="host")
    assert not len(jaw) and "no phone is called `host`, but `iPhone` is sending" in notice


def test_someone_elses_phone_never_takes_over_but_a_renamed_one_does():
    guest, renamed = phone("guest", "b", 0.8, 0.5, 8), phone("me", "a", 0.3, 5, 8)
    jaw, _ = shown(phone("host", "a", 0.1, 0, 1), guest, renamed)
    assert jaw.max() < 0.35 and jaw[-1] == pytest.approx(0.3, abs=0.02)


def test_only_live_link_has_subjects():
    with pytest.raises(RelayError, match="only Live Link Face has subjects"):
        profile_of(inputs=[{"protocol": "vmc", "subject": "me"}])


def test_a_phone_that_has_seen_no_face_yet_is_not_tracking():
    rig = Rig("livelink", delay=0.5)
    packets = list(take_packets(take_of(3, [(0, 2)], jawOpen=wave(0.3, 0.1, 1)), "livelink"))
    states = []
    for at, packet in packets:
        rig.send(at, packet)
        states.append(rig.feed.state(at))
    assert set(states[:120]) == {"waiting"} and set(states[121:]) == {"tracking"}
