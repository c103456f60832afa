# A collab in one daemon: relay run configs/collab/host.yaml configs/collab/friend.yaml
# A guest on another PC runs guest.yaml there, and sends only their voice level.
version: 1
name: host
inputs:
  - protocol: ifacialmocap
outputs:
  - to: 127.0.0.1:39539
voice:
  device: default
  channel: 1
control:
  - listen: 0.0.0.0:39545  # where the guest's level arrives
gaze:
  participants:
    - {name: friend, side: left}
    - {name: guest, side: right}
  share_level: [192.168.1.30:39545]  # the guest's PC
