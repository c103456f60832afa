# An Android phone, and an avatar that has only VRM's preset expressions.
version: 1
name: main
inputs:
  - protocol: meowface
    phone: 192.168.1.20  # the address that the app shows
outputs:
  - to: 127.0.0.1:39539
    delay: 0.25  # short enough to chat
mirror: true
avatar:
  presets: vrm0
  posture: relaxed
smoothing:
  enabled: true
shapes:
  jawOpen: {gain: 1.3, dead_zone: 0.03}
