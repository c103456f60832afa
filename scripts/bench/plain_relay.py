"""The yardstick: a relay as one would write it with python-osc, which repairs nothing."""

import socket
import sys

from pythonosc.osc_bundle import OscBundle
from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message import OscMessage
from pythonosc.osc_message_builder import OscMessageBuilder


def _copy(message: OscMessage) -> OscMessage:
    builder = OscMessageBuilder(message.address)
    for argument in message.params:
        builder.add_arg(argument)
    return builder.build()


def rebuild(packet: bytes) -> bytes:
    if not OscBundle.dgram_is_bundle(packet):
        return _copy(OscMessage(packet)).dgram
    builder = OscBundleBuilder(IMMEDIATELY)
    for message in OscBundle(packet):
        builder.add_content(_copy(message))
    return builder.build().dgram


if __name__ == "__main__":
    with socket.socket(type=socket.SOCK_DGRAM) as port:
        port.bind(("127.0.0.1", int(sys.argv[1])))
        while True:
            port.sendto(rebuild(port.recv(65536)), ("127.0.0.1", int(sys.argv[2])))
