"""Outputs that speak OSC: VMC, and VMC with the commands of our Unity package."""

from relay.core.kernel import F32
from relay.core.stage import Moment
from relay.protocols import unity
from relay.protocols.codec import Encoder, EncoderSettings
from relay.protocols.vmc_out import VmcEncoder

_FILE_MESSAGES = (b"/VMC/Ext/VRM\0", b"/VMC/Ext/Remote\0", b"/VMC/Ext/Config\0", b"/VMC/Ext/Set/Config\0")


class OscEncoder(Encoder):
    def __init__(self, settings: EncoderSettings) -> None:
        super().__init__(settings)
        self._vmc = VmcEncoder(settings.table, settings.rest, settings.renames, settings.shape_case == "pascal")

    def names(self) -> dict[int, str]:
        return self._vmc.names

    def encode(self, values: F32, time: float, moment: Moment, messages: list[bytes]) -> list[bytes]:
        if messages and not self.settings.pass_file_messages:
            messages = [message for message in messages if not message.startswith(_FILE_MESSAGES)]
        if moment.gaze and self.settings.gaze == "set_eye":
            messages.append(unity.set_eye(*moment.gaze.eyes, moment.gaze.overrides_tracking))
        return self._vmc.encode(values, time, messages + self._commands(time, moment), self.settings.largest_datagram)

    def _commands(self, time: float, moment: Moment) -> list[bytes]:
        return [unity.gaze(moment.gaze)] if moment.gaze and self.settings.gaze == "command" else []


class UnityEncoder(OscEncoder):
    def _commands(self, time: float, moment: Moment) -> list[bytes]:
        commands = [unity.gaze(moment.gaze), unity.seat(moment.gaze)] if moment.gaze else []
        if moment.body_scale:
            commands.append(unity.body(moment.body_scale))
        return [*commands, unity.frame(time, moment.tracking())]
