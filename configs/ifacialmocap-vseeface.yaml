# iFacialMocap to vseeface. `relay init --reference` prints every setting.
version: 1
name: main
inputs:
  # In iFacialMocap, send to this PC's address, port 49983.
  - protocol: ifacialmocap
    listen: 0.0.0.0:49983
    # phone: 192.168.1.20  # Or have relay ask the phone at this address.
outputs:
  # In VSeeFace's General settings, turn on the VMC receiver on this port, with its Track options off.
  - protocol: vmc
    to: 127.0.0.1:39539
    delay: 3.0  # Seconds. Delay your voice and game by as much in OBS.
    shape_case: pascal
avatar:
  # vrm: avatar.vrm  # Your avatar's file, for its expressions and its size.
  presets: none  # `auto` goes by that file. Or vrm0, for no Perfect Sync.
  posture: relaxed  # `relaxed` lowers the arms and breathes, unless a tracker gives a body.
