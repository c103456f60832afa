# No tracker: a microphone moves the five vowels of a plain VRM avatar.
version: 1
name: main
outputs:
  - to: 127.0.0.1:39539
    delay: 0.2  # all the look-ahead that lip sync can use
voice:
  device: default
avatar:
  presets: vrm0
