# Every setting, at its default. A profile needs only `version` and what it changes.
# Lines that start with #> show what a list, a table or an optional section holds, also at its defaults.
# NAME, the MIDI note and the hotkey stand for values that you have to give.
# Generated from the schema by `relay init --reference`.

# The format of this file.
version: 1

# The avatar's name in status lines and messages.
name: main

# Trackers. Where two give a channel, the first wins.
inputs: []
#>   -
#>     # What the tracker speaks. One of: vmc, ifacialmocap, facemotion3d, fmv3, livelink, vtubestudio,
#>     # meowface, facecap, openseeface.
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
#>     # Which Live Link phone to follow, by its name in the app. If unset, the first.
#>     subject: null
#>     # Cover for the inputs before this one while they have lost tracking.
#>     backup: false

# Renderers, each with its own delay.
outputs: []
#>   -
#>     # What the renderer speaks. `unity` is our own plugin. One of: vmc, unity, ifacialmocap, livelink,
#>     # vtubestudio, vts_phone.
#>     protocol: vmc
#>     # HOST:PORT of the renderer. If unset, the protocol's usual port on this PC.
#>     to: null
#>     # Seconds behind the performer. Longer fills gaps better. Range: 0 to 10.
#>     delay: 3.0
#>     # A phone's shapes as eyeBlinkLeft (Warudo) or EyeBlinkLeft (VSeeFace, VMagicMirror). One of: camel,
#>     # pascal.
#>     shape_case: camel
#>     # How gaze is sent: as head and eyes; as the head and VMC's /Set/Eye; or only as a target. One of: pose,
#>     # set_eye, command, none.
#>     gaze: pose
#>     # Pass on VMC messages that make a renderer load a file.
#>     pass_file_messages: false
#>     # For VTube Studio: also create VBridger's parameters, the 52 shapes, or both. One of: standard,
#>     # vbridger, arkit, all.
#>     parameters: standard
#>     # For `vts_phone`: where renderers ask for it. If unset, 127.0.0.1:21412.
#>     listen: null

# Move as a mirror would: your left wink closes the avatar's right eye.
mirror: false

# What the avatar can show.
avatar:
  # Derive vowels, blinks and look, for an avatar without Perfect Sync. `auto` goes by its file. One of:
  # none, auto, vrm0, vrm1.
  presets: none
  # `relaxed` gives a face-only tracker lowered arms, breath, and a back that follows the head. One of:
  # none, relaxed.
  posture: none
  # The avatar's file, for its expressions and the true positions of its bones.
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
    # Picks the pattern of a fill's blinks and small movement. Range: 0 to 2.14748e+09.
    seed: 0
    # An expression of the avatar to show while away, such as Sleep.
    away_expression: null
    # How much of your own small movement a fill has. 0 is the likeliest path. Range: 0 to 1.
    life: 1.0
  # Settings of the `conventional` method.
  conventional:
    # Seconds to hold the last pose. Range: 0 to 10.
    hold: 0.3
    # Share of the remaining way covered in each 60 fps frame. Range: 0.01 to 1.
    rate: 0.4
    # Seconds before the recovery at which the approach starts. Range: 0 to 10.
    approach: 0.2
  # What else the `natural` method takes for a loss.
  detect:
    # A VMC sender's own hold, glide to rest and blend back.
    glides: true
    # A snap to all zeros or to the T-pose.
    default_poses: true
    # A VMC sender's word that its tracking has turned bad.
    reports: true
    # Flips and spikes of a few frames, and wild weights.
    glitches: true
    # Allow for more repeats when a fast sender repeats a slow camera's frames.
    slow_camera: true

# Your own voice, for the mouth and for other avatars' gaze.
voice:
  # A microphone: `default`, or part of its name.
  device: null
  # An audio file to play once from the start, in place of a microphone.
  file: null
  # Which channel to use, counting from 1. If unset, their mix. Range: 1 to 64.
  channel: null
  # Take visemes and levels from OSC messages to a `control:` port.
  osc: false
  # An audio input in OBS, whose meter gives the level. It cannot drive lips.
  obs: null
  # Seconds to add to the sound's time, if the mouth is early or late. Range: -1 to 1.
  offset: 0.0

# How that voice moves the mouth.
lips:
  # What moves the mouth: the voice while tracking is lost, the voice, the tracker, or both. One of: gaps,
  # voice, tracker, mix.
  blend: gaps
  # The voice's share in `mix`. Range: 0 to 1.
  mix: 0.5
  # Blend the vowels, or keep only the strongest. One of: mixed, winner.
  mode: mixed
  # How strongly vowels are acted. One of: standard, emphasised.
  matrix: standard
  # Multiplies the mouth's movement (the paper's G). Range: 0 to 5.
  gain: 1.0
  # Refine the matrix from your voice and face while tracking is good.
  learn: false
  # Your own matrix. `relay calibrate vowels` writes this.
  standard: null
  #>     # How far each shape moves from rest for this vowel. Range: -1 to 1.
  #>     a: {}
  #>     # Likewise. Range: -1 to 1.
  #>     i: {}
  #>     # Likewise. Range: -1 to 1.
  #>     u: {}
  #>     # Likewise. Range: -1 to 1.
  #>     e: {}
  #>     # Likewise. Range: -1 to 1.
  #>     o: {}
  # Likewise, with --emphasised.
  emphasised: null
  #>     # How far each shape moves from rest for this vowel. Range: -1 to 1.
  #>     a: {}
  #>     # Likewise. Range: -1 to 1.
  #>     i: {}
  #>     # Likewise. Range: -1 to 1.
  #>     u: {}
  #>     # Likewise. Range: -1 to 1.
  #>     e: {}
  #>     # Likewise. Range: -1 to 1.
  #>     o: {}
  # What `learn` has found. Saved on exit, and used while it is on.
  learned: null
  #>     # How far each shape moves from rest for this vowel. Range: -1 to 1.
  #>     a: {}
  #>     # Likewise. Range: -1 to 1.
  #>     i: {}
  #>     # Likewise. Range: -1 to 1.
  #>     u: {}
  #>     # Likewise. Range: -1 to 1.
  #>     e: {}
  #>     # Likewise. Range: -1 to 1.
  #>     o: {}

# Looking at whoever speaks.
gaze:
  # Turn it on with no one listed, for people who join later. A list turns it on.
  enabled: false
  # How the target is chosen. One of: natural, appeal.
  method: natural
  # The others in the conversation.
  participants: []
  #>   -
  #>     # If another avatar in this daemon has this name, its voice and position are used.
  #>     name: NAME
  #>     # Where they are on screen, as viewers see it.
  #>     side: null
  #>     # Or where their eyes are in the scene, in metres. Range: -10000 to 10000.
  #>     position: null
  #>     # Their microphone or file. Otherwise levels come over OSC.
  #>     voice:
  #>       # A microphone: `default`, or part of its name.
  #>       device: null
  #>       # An audio file to play once from the start, in place of a microphone.
  #>       file: null
  #>       # Which channel to use, counting from 1. If unset, their mix. Range: 1 to 64.
  #>       channel: null
  #>       # Take visemes and levels from OSC messages to a `control:` port.
  #>       osc: false
  #>       # An audio input in OBS, whose meter gives the level. It cannot drive lips.
  #>       obs: null
  #>       # Seconds to add to the sound's time, if the mouth is early or late. Range: -1 to 1.
  #>       offset: 0.0
  #>     # Above 1, they hold the gaze against interjections: for the host. Range: 0 to 10.
  #>     weight: 1.0
  # This avatar's eyes in the scene, in metres. Range: -10000 to 10000.
  position: [0.0, 1.5, 0.0]
  # Degrees by which the avatar is turned to its right from +Z. Range: -360 to 360.
  facing: 0.0
  # The camera's position. If unset, straight ahead. Range: -10000 to 10000.
  camera: null
  # Only people within this many metres count. Range: 0.1 to 10000.
  aura: 5.0
  # Seconds of silence after which the avatar looks at the camera. Range: 0.5 to 3600.
  timeout: 30.0
  # How far the gaze overrides tracking. Range: 0 to 1.
  weight: 0.8
  # The head's share of a turn. Range: 0 to 1.
  head_share: 0.6
  # The most that the head is turned, in degrees. Range: 0 to 90.
  head_limit: 35.0
  # The most that the eyes are turned, in degrees. Range: 0 to 45.
  eye_limit: 28.0
  # Tracking wins when you look this many degrees off your usual line. Range: 1 to 180.
  yield_at: 25.0
  # Glance away now and then (`natural` only).
  glances: true
  # Picks the pattern of glances and random changes. Range: 0 to 2.14748e+09.
  seed: 0
  # Other relays' control ports, to send your voice level to.
  share_level: []
  # Settings of the `appeal` method.
  appeal:
    # The level in dB that counts as 0. Range: -120 to 0.
    floor: -50.0
    # The level in dB that counts as 1. Range: -120 to 0.
    ceiling: -20.0
    # Above this, on that scale, someone is speaking. Range: 0 to 1.
    speech: 0.2
    # Time constant of the continuing appeal (APc), in seconds. Range: 0.05 to 60.
    memory: 1.5
    # Seconds for which a start of speech appeals (APs), and of silence before one. Range: 0.05 to 60.
    onset: 5.0
    # The weight of APs, where that of APc is 1. Range: 0 to 100.
    onset_weight: 2.0
    # Mean seconds between random changes of target. The paper tried 30. Range: 0 to 3600.
    random_every: 0.0

# A whole body for a seated performer.
body:
  # Stand, walk when the arms swing, and duck under scenery.
  enabled: false
  # A file of boxes to duck under. The Unity plugin can report scenery instead.
  scene: null
  # The avatar's height in metres. If unset, from avatar.vrm or the sender's skeleton, or 1.7. Range: 0.3
  # to 10.
  height: null
  # Twisting the torso turns the avatar. The `turn` action always does.
  twist_turns: true
  # Degrees a second at full twist, or with the axis at its end. Range: 0 to 720.
  turn_speed: 90.0
  # A model from `relay train`, in place of the shipped one.
  model: null

# Guiding a performer in VR across the real room.
walk:
  # A map from `relay map`. Setting it turns the guide on.
  map: null
  # `forces` is the paper's rule alone. Both are checked. One of: natural, forces.
  method: natural
  # The walker's radius in metres. No route comes nearer to anything. Range: 0.1 to 1.
  radius: 0.25
  # Serial numbers of VMC trackers that other people wear.
  trackers: []
  # Look for people with a RealSense camera on the headset.
  camera: false
  # Metres right of, above and ahead of the headset. Range: -1 to 1.
  camera_offset: [0.0, 0.05, 0.08]
  # Who is sent the route. If empty, the output with the shortest delay.
  to: []
  # The social force model.
  forces:
    # The push of a body at touching distance, in m/s^2 (the paper's A). Range: 0 to 100.
    strength: 5.0
    # Metres in which that push falls to a third (B). Range: 0.01 to 5.
    reach: 0.1
    # The share of it that is felt from behind (lambda). Range: 0 to 1.
    behind: 0.1
    # Seconds to take up the desired velocity (tau). Range: 0.1 to 5.
    relaxation: 0.35
    # The desired speed, in metres a second. Range: 0.1 to 3.
    speed: 0.9

# Ports for OSC messages. `voice.osc` alone opens the default.
control: []
#>   -
#>     # HOST:PORT to receive on.
#>     listen: 127.0.0.1:39545
#>     # Addresses or networks that may send here. Empty allows all.
#>     allow: []

# Delaying the voice and the game along with the avatar.
obs:
  # HOST:PORT of OBS's WebSocket server.
  address: 127.0.0.1:4455
  # Its password. RELAY_OBS_PASSWORD in the environment is used if this is empty.
  password: ""
  # Audio inputs to delay with the avatar, by their names in OBS.
  audio: []
  # Video sources to delay with it, such as the game.
  video: []

# Buttons and knobs.
midi:
  # Part of the controller's name. Empty takes them all.
  device: ""
  # What each control does. The dashboard can learn these.
  bindings: []
  #>   -
  #>     # The key or pad. Range: 0 to 127.
  #>     note: 60
  #>     # Or the knob, fader or pedal. Range: 0 to 127.
  #>     cc: null
  #>     # If unset, any. Range: 1 to 16.
  #>     channel: null
  #>     # What it does. One of: hold, toggle, gain, gaze_weight, turn, stay, method, profile, recentre, bypass,
  #>     # away, destination.
  #>     action: hold
  #>     # The expression, shape, method, profile or destination that it acts on.
  #>     target: NAME

# Keys that act whichever window has the focus.
hotkeys: []
#>   -
#>     # One key after any of ctrl, alt, shift and win, such as ctrl+alt+1.
#>     keys: f13
#>     # What it does. One of: hold, toggle, gain, gaze_weight, turn, stay, method, profile, recentre, bypass,
#>     # away, destination.
#>     action: toggle
#>     # The expression, shape, method, profile or destination that it acts on.
#>     target: NAME
#>     # What the key gives `hold`, `gain`, `gaze_weight` or `turn`. Range: -1 to 10.
#>     value: null

# Other profiles that can be switched to on air. Read at the start.
alternatives: []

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
