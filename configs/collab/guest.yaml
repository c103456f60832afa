# Runs on the guest's PC.
version: 1
name: guest
inputs:
  - protocol: livelink
outputs:
  - to: 127.0.0.1:39539
voice:
  device: default
control:
  - listen: 0.0.0.0:39545
gaze:
  participants:
    - {name: host, side: left}
  share_level: [192.168.1.10:39545]  # the host's PC
