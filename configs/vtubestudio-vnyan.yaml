# VTube Studio to vnyan. `relay init --reference` prints every setting.
version: 1
name: main
inputs:
  # relay asks the phone for its stream. The app shows the phone's address.
  - protocol: vtubestudio
    listen: 0.0.0.0:50650
    phone: 192.168.1.20
outputs:
  # In VNyan, turn on a VMC tracker on this port.
  - protocol: vmc
    to: 127.0.0.1:39539
    delay: 3.0  # Seconds. Delay your voice and game by as much in OBS.
avatar:
  presets: none  # vrm0 or vrm1 for an avatar without Perfect Sync.
