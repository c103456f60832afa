// The read-outs: meters, inputs, and who looks at whom.
import { byId, fill, make } from "./dom.js";
import { say } from "./words.js";

const SHAPES = ["eyeBlinkLeft", "eyeBlinkRight", "browInnerUp", "browDownLeft", "jawOpen", "cheekPuff", "mouthSmileLeft", "mouthSmileRight",
  "mouthPucker", "mouthFunnel", "mouthStretchLeft", "mouthFrownLeft", "eyeLookInLeft", "eyeLookOutLeft", "eyeLookUpLeft", "eyeLookDownLeft"];

export function pill(state, element = make("span")) {
  return Object.assign(element, { className: `pill ${state}`, textContent: say(state) });
}

function meters(id, names) {
  const bars = names.map(() => make("i"));
  byId(id).append(...names.flatMap((name, at) => [make("span", {}, name), make("div", { className: "meter" }, bars[at])]));
  return (values) => bars.forEach((bar, at) => (bar.style.transform = `scaleX(${Math.min(Math.max(values[at] ?? 0, 0), 1)})`));
}

const showShapes = meters("shapes", SHAPES);
const showVowels = meters("vowels", ["A あ", "I い", "U う", "E え", "O お"]);

export function showMeters({ shown, vowels, people }) {
  showShapes(SHAPES.map((name) => shown?.weights[name]));
  showVowels(vowels ?? ["aa", "ih", "ou", "ee", "oh"].map((name) => shown?.presets[name]));
  const row = ({ name, speaking, target }) =>
    make("li", {}, make("b", {}, name), "→", make("span", {}, target || say("camera")), ...(speaking ? [pill("speaking")] : []));
  fill(byId("people"), people?.map(row) ?? [make("li", { className: "hint" }, say("No one is listed under gaze."))]);
}

export function showInputs(inputs, addresses) {
  const row = (input) => {
    const [host, port] = input.listen.split(":");
    const reachable = host === "0.0.0.0" ? addresses : [host];
    const label = say(host.startsWith("127.") ? "Send to" : "Type into the phone");
    return make("li", {}, make("b", {}, input.protocol), pill(input.state),
      make("p", { className: "hint" }, say(`${Math.round(input.fps)} fps · ${input.losses_filled} losses filled · ${input.bad_packets} bad packets`)),
      make("p", { className: "hint" }, `${label}: `, ...reachable.flatMap((own) => [make("code", {}, `${own}:${port}`), " "])));
  };
  fill(byId("inputs"), inputs.length ? inputs.map(row) : [make("li", { className: "hint" }, say("No tracker."))]);
}
