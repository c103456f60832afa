# Live Link Face to warudo. `relay init --reference` prints every setting.
version: 1
name: main
inputs:
  # In Live Link Face, send to this PC's address, port 11111.
  - protocol: livelink
    listen: 0.0.0.0:11111
outputs:
  # In Warudo, add a VMC Receiver asset on this port.
  - protocol: vmc
    to: 127.0.0.1:39539
    delay: 3.0  # Seconds. Delay your voice and game by as much in OBS.
avatar:
  presets: none  # vrm0 or vrm1 for an avatar without Perfect Sync.
