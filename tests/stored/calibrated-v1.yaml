# iFacialMocap to vseeface. `relay init --reference` prints every setting.
version: 1
name: 配信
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
neutral:
  shapes:
    eyeBlinkLeft: 0.04
    eyeSquintLeft: 0.045
    eyeWideLeft: 0.041
    eyeBlinkRight: 0.04
    eyeSquintRight: 0.035
    eyeWideRight: 0.045
    jawForward: 0.049
    jawLeft: 0.039
    jawRight: 0.039
    jawOpen: 0.109
    mouthClose: 0.034
    mouthFunnel: 0.129
    mouthPucker: 0.227
    mouthLeft: 0.045
    mouthRight: 0.039
    mouthSmileLeft: 0.215
    mouthSmileRight: 0.215
    mouthFrownLeft: 0.026
    mouthFrownRight: 0.049
    mouthDimpleLeft: 0.031
    mouthDimpleRight: 0.038
    mouthStretchLeft: 0.029
    mouthStretchRight: 0.035
    mouthRollLower: 0.053
    mouthRollUpper: 0.045
    mouthShrugLower: 0.033
    mouthShrugUpper: 0.032
    mouthPressLeft: 0.04
    mouthPressRight: 0.04
    mouthLowerDownLeft: 0.087
    mouthLowerDownRight: 0.087
    mouthUpperUpLeft: 0.037
    mouthUpperUpRight: 0.044
    browDownLeft: 0.041
    browDownRight: 0.043
    browInnerUp: 0.045
    browOuterUpLeft: 0.043
    browOuterUpRight: 0.037
    cheekPuff: 0.03
    cheekSquintLeft: 0.044
    cheekSquintRight: 0.039
    noseSneerLeft: 0.032
    noseSneerRight: 0.027
    tongueOut: 0.039
  head_rotation: [2.82, -1.58, -0.09]
  head_position: [0.006, 0.0035, 0.0037]
lips:
  standard:
    a:
      jawOpen: 0.4
      mouthStretchLeft: 0.12
      mouthStretchRight: 0.12
      mouthLowerDownLeft: 0.32
      mouthLowerDownRight: 0.32
      mouthUpperUpLeft: 0.12
      mouthUpperUpRight: 0.12
      browInnerUp: 0.05
    i:
      eyeSquintLeft: 0.04
      eyeSquintRight: 0.04
      jawOpen: 0.06
      mouthSmileLeft: 0.2
      mouthSmileRight: 0.2
      mouthDimpleLeft: 0.12
      mouthDimpleRight: 0.12
      mouthStretchLeft: 0.28
      mouthStretchRight: 0.28
      mouthLowerDownLeft: 0.28
      mouthLowerDownRight: 0.28
      mouthUpperUpLeft: 0.16
      mouthUpperUpRight: 0.16
      cheekSquintLeft: 0.08
      cheekSquintRight: 0.08
    u:
      jawOpen: 0.06
      mouthFunnel: 0.24
      mouthPucker: 0.56
      cheekPuff: 0.03
    e:
      jawOpen: 0.22
      mouthSmileLeft: 0.1
      mouthSmileRight: 0.1
      mouthStretchLeft: 0.26
      mouthStretchRight: 0.26
      mouthLowerDownLeft: 0.36
      mouthLowerDownRight: 0.36
      mouthUpperUpLeft: 0.16
      mouthUpperUpRight: 0.16
      cheekSquintLeft: 0.05
      cheekSquintRight: 0.05
    o:
      jawOpen: 0.26
      mouthFunnel: 0.4
      mouthPucker: 0.28
      mouthLowerDownLeft: 0.08
      mouthLowerDownRight: 0.08
      browInnerUp: 0.03
  emphasised:
    a:
      jawOpen: 0.65
      mouthStretchLeft: 0.2
      mouthStretchRight: 0.2
      mouthLowerDownLeft: 0.52
      mouthLowerDownRight: 0.52
      mouthUpperUpLeft: 0.2
      mouthUpperUpRight: 0.2
      browInnerUp: 0.08
    i:
      eyeSquintLeft: 0.06
      eyeSquintRight: 0.06
      jawOpen: 0.1
      mouthSmileLeft: 0.32
      mouthSmileRight: 0.32
      mouthDimpleLeft: 0.2
      mouthDimpleRight: 0.2
      mouthStretchLeft: 0.45
      mouthStretchRight: 0.45
      mouthLowerDownLeft: 0.45
      mouthLowerDownRight: 0.45
      mouthUpperUpLeft: 0.26
      mouthUpperUpRight: 0.26
      cheekSquintLeft: 0.13
      cheekSquintRight: 0.13
    u:
      jawOpen: 0.1
      mouthFunnel: 0.39
      mouthPucker: 0.91
      cheekPuff: 0.05
    e:
      jawOpen: 0.35
      mouthSmileLeft: 0.16
      mouthSmileRight: 0.16
      mouthStretchLeft: 0.42
      mouthStretchRight: 0.42
      mouthLowerDownLeft: 0.59
      mouthLowerDownRight: 0.59
      mouthUpperUpLeft: 0.26
      mouthUpperUpRight: 0.26
      cheekSquintLeft: 0.08
      cheekSquintRight: 0.08
    o:
      jawOpen: 0.43
      mouthFunnel: 0.65
      mouthPucker: 0.45
      mouthLowerDownLeft: 0.13
      mouthLowerDownRight: 0.13
      browInnerUp: 0.05
  learned:
    a:
      jawOpen: 0.3
      mouthStretchLeft: 0.09
      mouthStretchRight: 0.09
      mouthLowerDownLeft: 0.24
      mouthLowerDownRight: 0.24
      mouthUpperUpLeft: 0.09
      mouthUpperUpRight: 0.09
      browInnerUp: 0.04
    i:
      eyeSquintLeft: 0.03
      eyeSquintRight: 0.03
      jawOpen: 0.05
      mouthSmileLeft: 0.15
      mouthSmileRight: 0.15
      mouthDimpleLeft: 0.09
      mouthDimpleRight: 0.09
      mouthStretchLeft: 0.21
      mouthStretchRight: 0.21
      mouthLowerDownLeft: 0.21
      mouthLowerDownRight: 0.21
      mouthUpperUpLeft: 0.12
      mouthUpperUpRight: 0.12
      cheekSquintLeft: 0.06
      cheekSquintRight: 0.06
    u:
      jawOpen: 0.05
      mouthFunnel: 0.18
      mouthPucker: 0.42
      cheekPuff: 0.02
    e:
      jawOpen: 0.16
      mouthSmileLeft: 0.07
      mouthSmileRight: 0.07
      mouthStretchLeft: 0.19
      mouthStretchRight: 0.19
      mouthLowerDownLeft: 0.27
      mouthLowerDownRight: 0.27
      mouthUpperUpLeft: 0.12
      mouthUpperUpRight: 0.12
      cheekSquintLeft: 0.04
      cheekSquintRight: 0.04
    o:
      jawOpen: 0.2
      mouthFunnel: 0.3
      mouthPucker: 0.21
      mouthLowerDownLeft: 0.06
      mouthLowerDownRight: 0.06
      browInnerUp: 0.02
  learn: true
voice:
  osc: true
shapes:
  jawOpen:
    gain: 1.5
midi:
  bindings:
    - note: 36
      channel: 1
      action: toggle
      target: Joy
