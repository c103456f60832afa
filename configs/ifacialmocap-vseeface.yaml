# iFacialMocap to vseeface. `relay init --reference` prints every setting.
version: 1
name: main
inputs:
  # In iFacialMocap, send to this PC's address, port 49983.
  - protocol: ifacialmocap
    listen: 0.0.0.0:49983
    # phone: 192.168.1.20  # Or have relay ask the phone at this address.
outputs:
  # In VSeeFace, turn on the OSC/VMC receiver, on this port.
  - protocol: vmc
    to: 127.0.0.1:39539
    delay: 3.0  # Seconds. Delay your voice and game by as much in OBS.
    shape_case: pascal
avatar:
  presets: none  # vrm0 or vrm1 for an avatar without Perfect Sync.
