# Someone with no tracker at all, on the second channel of the same audio interface.
version: 1
name: friend
outputs:
  - to: 127.0.0.1:39541
voice:
  device: default
  channel: 2
control:
  - listen: 0.0.0.0:39545  # avatars can share a port
gaze:
  participants:
    - {name: host, side: right}
    - {name: guest, side: right}
