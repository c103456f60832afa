"""One output: paces a performance, encodes it, and fades from one version of the profile to the next."""

import math

from relay.core.blend import blend_frames
from relay.core.channels import empty_frame
from relay.core.hermite import smoothstep
from relay.core.kernel import F32
from relay.daemon.pacer import Pacer
from relay.daemon.performance import Performance
from relay.daemon.timeline import Timeline
from relay.profile.schema import OutputSettings, Profile
from relay.protocols import phone_out, unity
from relay.protocols.vmc_out import VmcEncoder

CROSSFADE = 0.5  # s
_FILE_MESSAGES = (b"/VMC/Ext/VRM\0", b"/VMC/Ext/Remote\0", b"/VMC/Ext/Config\0", b"/VMC/Ext/Set/Config\0")


class Output:
    def __init__(self, settings: OutputSettings, profile: Profile, timeline: Timeline, rest: F32, now: float) -> None:
        self.frames = 0
        self.time, self.values = -math.inf, empty_frame()  # the frame last made
        self.deadline = -math.inf  # when that frame is to leave
        self.due = self._moment = math.inf  # when the next can be made
        self.lead = 0.0  # s from then to its deadline
        self._origin = now  # of the time that receivers are told
        self._pacer = Pacer(timeline.feeds, profile.repair.silence, now)
        self._fading: Performance | None = None
        self._fade_began = -math.inf
        self._take_on(settings, profile, timeline, rest)

    def configure(self, settings: OutputSettings, profile: Profile, timeline: Timeline, rest: F32) -> None:
        old = self.performance
        self._fading, self._fade_began = old if self.frames else None, self._pacer.time + old.delay
        self._pacer.rewire(timeline.feeds, profile.repair.silence, old.delay - settings.delay)
        self._origin += old.delay - settings.delay  # receivers' time must not run backwards
        self._take_on(settings, profile, timeline, rest, old)
        for feed, repairer in zip(timeline.feeds, self.performance.cursor.repairers, strict=True):
            repairer.losses = old.cursor.losses(feed)

    def _take_on(
        self, settings: OutputSettings, profile: Profile, timeline: Timeline, rest: F32, old: Performance | None = None
    ) -> None:
        self.settings, self.delay = settings, settings.delay
        self._name = profile.name
        self.performance = Performance(settings, profile, timeline, old)
        self._pacer.free_running = bool(timeline.voice or timeline.company)
        renames = self.performance.tuning.renames
        self._encoder = VmcEncoder(timeline.table, rest, renames, pascal=settings.shape_case == "pascal")

    def plan(self) -> None:
        """Works out `due` again. Call it when a frame has arrived or left."""
        performance = self.performance
        self.lead = min(performance.lead, self._fading.lead) if self._fading else performance.lead
        self._moment, self.due = self._pacer.next_moment(self.delay - self.lead, bool(performance.cursor.filling))

    def advance(self, now: float) -> tuple[float, list[bytes]]:
        """Moves on to the frame that is due. Returns its time and the messages that go with it."""
        time, messages = self._pacer.advance(self._moment, now + self.lead - self.delay)
        self.deadline = max(self.deadline, self.due + self.lead, time + self.delay)
        return time, messages

    def emit(self, now: float) -> list[bytes]:
        """The datagrams of the frame that is due."""
        time, messages = self.advance(now)
        self.time, self.values = time, self.performance.render(time)
        if old := self._fading:
            share = smoothstep((time + self.delay - self._fade_began) / CROSSFADE)
            blend_frames(old.render(time + self.delay - old.delay), self.values, share)
            self._fading = old if share < 1 else None
        self.frames += 1
        if self.settings.protocol == "vtubestudio":
            return []  # its link takes `values`
        if self.settings.protocol in ("ifacialmocap", "livelink"):
            return [phone_out.encode(self.settings.protocol, self.values, time - self._origin, self.frames, self._name)]
        if messages and not self.settings.pass_file_messages:
            messages = [message for message in messages if not message.startswith(_FILE_MESSAGES)]
        gaze = self.performance.gaze
        if gaze and self.settings.gaze == "set_eye":
            messages.append(unity.set_eye(*gaze.eyes, gaze.weight > 0.5 * gaze.full_weight))
        if gaze and (self.settings.protocol == "unity" or self.settings.gaze == "command"):
            messages.append(unity.gaze(gaze.target, gaze.point, gaze.weight, gaze.motion.glance))
        if self.settings.protocol == "unity":
            if (body := self.performance.body) and body.is_on:
                messages.append(unity.body(body.scale))
            messages.append(unity.frame(time - self._origin, self.performance.tracking()))
        return self._encoder.encode(self.values, time - self._origin, messages)
