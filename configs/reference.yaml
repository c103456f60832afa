# Every setting, at its default. A profile needs only `version` and what it changes.
# Lines that start with #> show one entry of a list or table, also at its defaults.
# Generated from the schema by `relay init --reference`.

# The format of this file.
version: 1

# The avatar's name in status lines and messages.
name: main

# Trackers. Where two give a channel, the first wins.
inputs: []
#>   -
#>     # What the tracker speaks. One of: vmc, ifacialmocap, facemotion3d, livelink, vtubestudio, meowface.
#>     protocol: vmc
#>     # HOST:PORT to receive on. If unset, the protocol's usual port.
#>     listen: null
#>     # The phone's address, to ask it for the stream. Unset if it pushes.
#>     phone: null
#>     # iFacialMocap and Facemotion3d can also use TCP. One of: udp, tcp.
#>     transport: udp
#>     # Addresses or networks that may send here. Empty allows all.
#>     allow: []
#>     # Swap this input's sides, to undo an app's own mirror option.
#>     mirror: false

# Renderers, each with its own delay.
outputs: []
#>   -
#>     # What the renderer speaks. One of: vmc.
#>     protocol: vmc
#>     # HOST:PORT of the renderer.
#>     to: 127.0.0.1:39539
#>     # Seconds behind the performer. Longer fills gaps better. Range: 0 to 10.
#>     delay: 3.0
#>     # A phone's shapes as eyeBlinkLeft (Warudo) or EyeBlinkLeft (VSeeFace, VMagicMirror). One of: camel,
#>     # pascal.
#>     shape_case: camel
#>     # Pass on VMC messages that make a renderer load a file.
#>     pass_file_messages: false

# Move as a mirror would: your left wink closes the avatar's right eye.
mirror: false

# What the avatar can show.
avatar:
  # For an avatar without Perfect Sync: derive vowels, blinks and look, in these names. One of: none,
  # vrm0, vrm1.
  presets: none
  # The avatar's file, from which a phone's bones get their true positions.
  vrm: null
  # How far the avatar moves when a phone sees the head move. 0 is off. Range: 0 to 10.
  head_travel: 1.0

# Loss detection and gap filling.
repair:
  # How gaps are filled. One of: natural, hermite, conventional, none.
  method: natural
  # This many identical frames in a row are a loss (the paper's L). Range: 2 to 600.
  repeat_frames: 10
  # Seconds without a frame that are a loss. Range: 0.02 to 5.
  silence: 0.1
  # Frames on each side of a gap that give its velocity (K). Range: 1 to 60.
  tangent_frames: 10
  # Weight of the nearest frame in that velocity. Range: 0.01 to 1.
  alpha: 0.3
  # Settings of the `natural` method.
  natural:
    # Replace frames next to a loss that are clearly wrong.
    trim: true
    # Losses with no more than this many frames between them count as one. Range: 0 to 30.
    merge_frames: 5
    # Seconds to rejoin tracking when the recovery comes as a surprise. Range: 0.1 to 2.
    catch_up: 0.4
    # Blink, breathe and sway during a long loss.
    idle: true
    # Seconds of loss after which the performer counts as away. Range: 0.5 to 60.
    idle_after: 2.0
    # Picks the pattern of idle blinks and sway. Range: 0 to 2.14748e+09.
    seed: 0
    # An expression of the avatar to show while away, such as Sleep.
    away_expression: null
  # Settings of the `conventional` method.
  conventional:
    # Seconds to hold the last pose. Range: 0 to 10.
    hold: 0.3
    # Share of the remaining way covered in each 60 fps frame. Range: 0.01 to 1.
    rate: 0.4
    # Seconds before the recovery at which the approach starts. Range: 0 to 10.
    approach: 0.2

# Jitter filter.
smoothing:
  # Smooth jitter with a One Euro filter.
  enabled: false
  # Hz. Lower is steadier when still, and lags more. Range: 0.01 to 100.
  min_cutoff: 2.0
  # Higher follows quick movement more closely. Range: 0 to 1000.
  beta: 5.0
  # Hz. Smoothing of the speed that `beta` acts on. Range: 0.01 to 100.
  derivative_cutoff: 1.0

# Your resting face. `relay calibrate neutral` writes this.
neutral:
  # Each shape's weight at rest. Range: 0 to 0.95.
  shapes: {}
  # Pitch, yaw and roll at rest. Range: -360 to 360.
  head_rotation: [0.0, 0.0, 0.0]
  # Where the phone sees the head at rest, in metres. If unset, where it first sees it. Range: -100 to
  # 100.
  head_position: null

# Tuning for single expressions, by name.
shapes: {}
#>   NAME:
#>     # Multiplies the weight. Range: 0 to 100.
#>     gain: 1.0
#>     # Weights up to this count as zero; the rest stretch to fill 0..1. Range: 0 to 0.99.
#>     dead_zone: 0.0
#>     # An exponent: above 1 starts gently, below 1 starts eagerly. Range: 0.1 to 10.
#>     curve: 1.0
#>     # What weights 0 and 1 become. Never exceeded. Range: -10 to 10.
#>     range: [0.0, 1.0]
#>     # The name that the avatar uses for this expression.
#>     rename: null
#>     # Always send zero.
#>     mute: false
