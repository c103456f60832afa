# The face from a phone and the body from a VMC sender, to a stream and to your own monitor.
version: 1
name: main
inputs:
  # Listed first, so the phone wins the face, the eyes and the head's rotation.
  - protocol: ifacialmocap
    allow: [192.168.0.0/16]
  - protocol: vmc
    listen: 127.0.0.1:39540
outputs:
  - to: 127.0.0.1:39539  # the renderer that OBS captures
    delay: 3.0
  - to: 127.0.0.1:39541  # the one that you watch
    delay: 0
