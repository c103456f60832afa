import { say } from "../words";

/** The kinds of loss, by the daemon's names. Each has a colour of that name. */
export const KINDS: Record<string, { title: string; meaning: string }> = {
  reported: { title: say("Face not found"), meaning: say("The tracker said that it had no face.") },
  silence: { title: say("No signal"), meaning: say("Nothing arrived, as when Wi-Fi drops.") },
  freeze: { title: say("Frozen"), meaning: say("The same frame came again and again.") },
  glide: { title: say("Drifted to rest"), meaning: say("The tracker hid a loss by easing to its rest pose.") },
  default_pose: { title: say("Blank pose"), meaning: say("The tracker sent zeros or a T-pose.") },
  glitch: { title: say("Glitch"), meaning: say("A flip or a spike of a few frames.") },
};
