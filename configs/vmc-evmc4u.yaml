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
  presets: none  # vrm0 or vrm1 for an avatar without Perfect Sync.
