"""The OSC messages of the walking guide. docs/walking.md describes them."""

HEADSET, TRACKER, DEVICE_SCALE = "/VMC/Ext/Hmd/Pos", "/VMC/Ext/Tra/Pos", "/Local"
PERSON = "/relay/v1/person"
STATE, ROUTE, WAYPOINTS, HAZARD = (f"/relay/v1/{name}" for name in ("walk", "route", "waypoints", "hazard"))
HEARD = tuple(address.encode() for address in (HEADSET, TRACKER, PERSON))
MOST_POINTS = 128  # of a route, which is its first 11 m or so
