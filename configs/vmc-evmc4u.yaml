# VMC to evmc4u. `relay init --reference` prints every setting.
version: 1
name: main
inputs:
  # Point the VMC sender at this address.
  - protocol: vmc
    listen: 127.0.0.1:39540
outputs:
  # Set the port of EVMC4U's ExternalReceiver to this one.
  - protocol: vmc
    to: 127.0.0.1:39539
    delay: 3.0  # Seconds. Delay your voice and game by as much in OBS.
avatar:
  # vrm: avatar.vrm  # Your avatar's file, for its expressions and its size.
  presets: none  # `auto` goes by that file. Or vrm0, for no Perfect Sync.
  posture: relaxed  # `relaxed` lowers the arms and breathes, unless a tracker gives a body.
