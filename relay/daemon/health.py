"""How each input is doing, and what the user can do about it."""

from typing import Any

from relay.daemon.live import LiveAvatar
from relay.daemon.receiver import Receiver
from relay.pipeline.feed import Feed
from relay.protocols import TRACKERS, identify

PATIENCE = 5.0  # s without a frame before advice is given


def avatar_status(live: LiveAvatar, now: float) -> dict[str, Any]:
    avatar = live.avatar
    inputs = [
        {
            "protocol": feed.settings.protocol,
            "listen": str(feed.settings.addresses()[0]),
            "state": feed.state(now),
            "fps": round(feed.frame_rate(now), 1),
            "frames": feed.frames,
            "losses_filled": avatar.losses(feed),
            "losses": dict(avatar.losses_by_kind(feed)),
            "bad_packets": feed.bad_packets + feed.decoder.ignored,
            "refused_packets": receiver.refused,
        }
        for feed, receiver in zip(avatar.feeds, live.receivers, strict=True)
    ]
    outputs = [
        {"protocol": o.settings.protocol, "to": str(o.settings.address()), "delay": o.delay, "frames": o.frames}
        for o in avatar.outputs
    ]
    participants = avatar.participants
    targets = (output.looking_at for output in avatar.outputs)
    return {
        "name": avatar.name,
        "method": avatar.profile.repair.method,
        "inputs": inputs,
        "outputs": outputs,
        "looking_at": next((target for target in targets if target is not None), None),
        "ignored_messages": avatar.ignored_messages + (participants.ignored if participants else 0),
    }


def status_line(name: str, source: dict[str, Any]) -> str:
    line = (
        f"{name}: {source['protocol']} on {source['listen']}  {source['state']:<8} "
        f"{source['fps']:3.0f} fps  losses filled: {source['losses_filled']}"
    )
    return line + (f"  bad packets: {source['bad_packets']}" if source["bad_packets"] else "")


def why_nothing_arrives(feed: Feed, receiver: Receiver) -> str:
    settings, tracker = receiver.settings, receiver.tracker
    address = settings.addresses()[0]
    if receiver.refused:
        return f"Packets from {receiver.last_refused} are refused. Add that address to `allow:`."
    if feed.last_problem_time > feed.last_good_time:
        actual = identify(feed.last_bad_packet)
        if actual and actual != settings.protocol:
            return f"What arrives is {TRACKERS[actual].title}. Set `protocol: {actual}`."
        return f"What arrives cannot be read ({feed.last_problem}). Check the sender's protocol."
    if settings.protocol == "vmc":
        elsewhere = " From another device, listen on 0.0.0.0." if address.host.startswith("127.") else ""
        return f"Turn on the tracker's VMC sender and set its port to {address.port}.{elsewhere}"
    if settings.protocol == "openseeface":
        return f"Start its tracker with --port {address.port}. It sends only while it sees a face."
    if address.host.startswith("127."):
        return f"A phone cannot reach {address.host}. Set `listen: 0.0.0.0:{address.port}`."
    if settings.phone:
        first = f"Check that {tracker.title} is open and that the phone is still at {settings.phone.host}."
    elif tracker.leased:
        first = f"{tracker.title} only sends when asked: set `phone:` to the address that the app shows."
    else:
        first = f"In {tracker.title}, send to this PC's address, port {address.port}."
    return f"{first} Use the same Wi-Fi, and let {settings.transport.upper()} {address.port} through the firewall."


def problems(live: LiveAvatar, now: float, started: float) -> dict[str, str]:
    """What is wrong now, by a subject that stays the same while the problem lasts."""
    found = {}
    for index, (feed, receiver) in enumerate(zip(live.avatar.feeds, live.receivers, strict=True)):
        where = f"{feed.settings.protocol} on {feed.settings.addresses()[0]}"
        if notice := feed.decoder.notice(now):
            found[f"senders {index}"] = f"{where}: {notice}"
        elif now - max(feed.track.last_arrival, started) > PATIENCE:
            found[f"silent {index}"] = f"nothing is arriving for {where}. {why_nothing_arrives(feed, receiver)}"
        elif feed.frames and not feed.has_had_a_face() and now - started > PATIENCE:
            found[f"faceless {index}"] = f"{where} is connected, but has seen no face yet. Face its camera."
        elif now - feed.last_problem_time < PATIENCE:
            found[f"bad {index}"] = f"dropped bad packets for {where}: {feed.last_problem}."
    if problem := live.output_problem():
        found["outputs"] = problem
    for stage, fault in live.avatar.faults.items():
        found[stage] = f"the {stage} stage failed and is bypassed ({fault}). Saving the profile restarts it."
    if live.notice:
        found[live.notice], live.notice = live.notice, ""
    if live.recorder and live.recorder.problem:
        found["recording"] = live.recorder.problem
    return found
