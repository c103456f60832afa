// What to do in each renderer. docs/renderers.md has the same steps.
import { say } from "../words";

export const TITLES: Record<string, string> = {
  vseeface: "VSeeFace",
  warudo: "Warudo",
  vnyan: "VNyan",
  vmagicmirror: "VMagicMirror",
  vtubestudio: "VTube Studio",
  unity: "Unity",
  evmc4u: "EVMC4U",
  vmc: say("Another VMC app"),
};

/** By the names that `relay init --renderer` takes. */
export const stepsOf = (port: string): Record<string, string[]> => ({
  vseeface: [
    say("In General settings, turn on the VMC protocol receiver."),
    say("Set its port to `{}`.", port),
    say("Turn off the “Track …” options under it, and VSeeFace’s own lip sync."),
  ],
  "vseeface-phone": [
    say("In General settings, turn the VMC receiver off and the iPhone receiver on."),
    say("Choose VTube Studio, and enter `127.0.0.1` as the phone’s address."),
  ],
  warudo: [
    say("Select your character, and choose Setup Motion Capture."),
    say("Choose VMC for both face and pose tracking."),
    say("In the receiver asset that appears, set Port to `{}`.", port),
  ],
  "warudo-phone": [
    say("Select your character, and choose Setup Motion Capture."),
    say("Choose iFacialMocap for the face, whichever app you use."),
    say("In the receiver asset that appears, set Port to `{}`.", port),
  ],
  vnyan: [
    say("In the tracking settings, turn on a VMC layer with port `{}`.", port),
    say("Turn off ARKit and web camera tracking, and VNyan’s own lip sync."),
  ],
  "vnyan-phone": [
    say("In the tracking settings, turn on ARKit Tracking."),
    say("Choose VTube Studio, and enter `127.0.0.1` as the phone’s address."),
  ],
  vmagicmirror: [
    say("In the settings window’s VMCP tab, choose Show VMCP Tab on Main Window."),
    say("There, tick Enable and give a source the port `{}`.", port),
    say("Tick Upper Body and Facial, then Apply."),
  ],
  vtubestudio: [
    say("In VTube Studio on this PC, open the settings and turn on Start API, with port `{}`.", port),
    say("Choose Allow when it asks about relay."),
  ],
  unity: [
    say("Add relay’s package to your project, and Relay Avatar to your avatar."),
    say("Set its port to `{}`.", port),
    say("Press Play."),
  ],
  evmc4u: [say("Give the ExternalReceiver your avatar."), say("Set its port to `{}`.", port), say("Press Play.")],
  vmc: [
    say("Turn on its VMC receiver."),
    say("Set its port to `{}`.", port),
    say("Turn off its own face tracking and lip sync."),
  ],
});
