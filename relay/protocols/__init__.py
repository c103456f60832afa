"""One codec per wire format, and the table of what each tracker needs."""

from collections.abc import Callable
from dataclasses import dataclass

from relay.core.channels import ChannelTable
from relay.core.errors import PacketError
from relay.core.settings import Address
from relay.protocols import ifacialmocap as ifm
from relay.protocols import vtubestudio
from relay.protocols.codec import Decoder
from relay.protocols.facecap import FaceCapDecoder
from relay.protocols.fmv3 import BinaryDecoder
from relay.protocols.livelink import LiveLinkDecoder
from relay.protocols.openseeface import OpenSeeFaceDecoder
from relay.protocols.vmc_in import VmcDecoder

_ANY = "0.0.0.0"  # a phone has to reach these
TCP_LISTEN = Address(_ANY, 49986)


@dataclass(frozen=True)
class Tracker:
    title: str
    decoder: type[Decoder]
    listen: tuple[Address, ...]  # where the profile names no address
    phone_port: int = 0  # where it takes requests; 0 if it only pushes
    requests: Callable[[int], tuple[bytes, ...]] = lambda port: ()
    leased: bool = False  # the stream ends unless the request is renewed
    tcp_request: bytes = b""
    tcp_stop: bytes = b""
    answers_on_usual_port: bool = False  # whichever port asked


TRACKERS = {
    "vmc": Tracker("VMC", VmcDecoder, (Address("127.0.0.1", 39540),)),
    "ifacialmocap": Tracker(
        "iFacialMocap",
        ifm.TextDecoder,
        (Address(_ANY, 49983),),
        49983,
        lambda port: (ifm.REQUEST_UDP,),
        tcp_request=ifm.REQUEST_TCP,
        tcp_stop=ifm.STOP_TCP,
        answers_on_usual_port=True,
    ),
    "facemotion3d": Tracker(
        "Facemotion3d",
        ifm.TextDecoder,
        (Address(_ANY, 49983), Address(_ANY, 49993)),  # the vendor's sample and its text disagree
        49993,
        lambda port: (ifm.FACEMOTION_REQUEST_UDP,),
        tcp_request=ifm.FACEMOTION_REQUEST_TCP,
        tcp_stop=ifm.FACEMOTION_STOP,
        answers_on_usual_port=True,
    ),
    "fmv3": Tracker("iFacialMocap v3", BinaryDecoder, (Address(_ANY, 49983),), 49983, leased=True),
    "livelink": Tracker("Live Link Face", LiveLinkDecoder, (Address(_ANY, 11111),)),
    "vtubestudio": Tracker(
        "VTube Studio",
        vtubestudio.JsonDecoder,
        (Address(_ANY, 50650),),
        21412,
        lambda port: (vtubestudio.request(port),),
        leased=True,
    ),
    "meowface": Tracker(
        "MeowFace",
        vtubestudio.JsonDecoder,
        (Address(_ANY, 50650),),
        21412,
        lambda port: (vtubestudio.meowface_request(port), vtubestudio.request(port)),
        leased=True,
    ),
    "facecap": Tracker("Face Cap", FaceCapDecoder, (Address(_ANY, 9000),)),
    "openseeface": Tracker("OpenSeeFace", OpenSeeFaceDecoder, (Address("127.0.0.1", 11573),)),
}


def identify(packet: bytes) -> str | None:
    """The protocol that a packet is valid in, for telling a user who chose the wrong one."""
    for name, tracker in sorted(TRACKERS.items(), key=lambda entry: entry[0] == "vmc"):  # any OSC passes for VMC
        try:
            list(tracker.decoder(ChannelTable()).decode(packet, 0.0))
        except PacketError:
            continue
        return name
    return None
