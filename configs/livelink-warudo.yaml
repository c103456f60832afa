# Live Link Face to warudo-phone. `relay init --reference` prints every setting.
version: 1
name: main
inputs:
  # In Live Link Face, send to this PC's address, port 11111.
  - protocol: livelink
    listen: 0.0.0.0:11111
outputs:
  # In Warudo, use Character > Setup Motion Capture with iFacialMocap, and give its receiver this port.
  - protocol: ifacialmocap
    to: 127.0.0.1:49984
    delay: 3.0  # Seconds. Delay your voice and game by as much in OBS.
