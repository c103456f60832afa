"""Runs the phones' and webcam's codecs once, so that none of their kernels compiles on air."""

from relay.core.channels import ChannelTable
from relay.core.stage import sample_frame
from relay.protocols import TRACKERS, facecap, openseeface, vtubestudio
from relay.protocols.face import FaceView


def rehearse_codecs() -> None:
    table = ChannelTable()
    face = sample_frame(0.1)
    packets = {
        "facecap": facecap.encode(face),
        "meowface": vtubestudio.encode(face, 0.0, True, meowface=True),
        "openseeface": openseeface.encode(face, 0.0),
    }
    for protocol, packet in packets.items():
        list(TRACKERS[protocol].decoder(table).decode(packet, 0.0))


def rehearse_face_outputs() -> None:
    FaceView(ChannelTable()).of(sample_frame(0.1))
