"""The table of what each kind of output needs."""

from dataclasses import dataclass

from relay.protocols.codec import Encoder
from relay.protocols.osc_out import OscEncoder, UnityEncoder
from relay.protocols.phone_out import FaceEncoder, IFacialMocapEncoder, LiveLinkEncoder, VtsPhoneEncoder


@dataclass(frozen=True)
class OutputProtocol:
    encoder: type[Encoder]
    port: int  # the renderer's, where the profile names none
    speaks_osc: bool = False  # so it can also take a whole body, and the walking guide
    websocket: bool = False  # it takes no datagrams; `devices` keeps a connection to it
    takes_requests: bool = False  # `port` is then relay's own, where the renderer asks for the stream


OUTPUTS = {
    "vmc": OutputProtocol(OscEncoder, 39539, speaks_osc=True),
    "unity": OutputProtocol(UnityEncoder, 39539, speaks_osc=True),
    "ifacialmocap": OutputProtocol(IFacialMocapEncoder, 49983),
    "livelink": OutputProtocol(LiveLinkEncoder, 11111),
    "vtubestudio": OutputProtocol(FaceEncoder, 8001, websocket=True),
    "vts_phone": OutputProtocol(VtsPhoneEncoder, 21412, takes_requests=True),
}
