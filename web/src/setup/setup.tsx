// Six steps, each of which saves as it goes. So the set-up can be left, and run again.
import { useEffect, useRef } from "preact/hooks";
import { DelayControl } from "../live/delay";
import { Notes } from "../live/links";
import { place, settings } from "../state";
import { Line } from "../widgets";
import { say } from "../words";
import { AvatarStep } from "./avatar";
import { FaceStep, hasRestingFace } from "./face";
import { RendererStep } from "./renderer";
import { SoundStep } from "./sound";
import { TrackerStep } from "./tracker";

function DelayStep() {
  if (!settings.value.outputs.length) {
    return (
      <Line tone="off">
        <a href="#setup/renderer">{say("Choose a renderer first.")}</a>
      </Line>
    );
  }
  return (
    <>
      <DelayControl />
      <Notes />
    </>
  );
}

const STEPS = [
  {
    name: "tracker",
    label: say("Tracker"),
    title: say("Connect your tracker"),
    lead: say("Type this PC’s address into your tracking app, and start it. relay works out which app it is."),
    isDone: () => settings.value.inputs.length > 0,
    Step: TrackerStep,
  },
  {
    name: "avatar",
    label: say("Avatar"),
    title: say("Choose your avatar"),
    lead: say("From its VRM file, relay learns what your avatar can show. With a Live2D model, skip this step."),
    isDone: () => !!settings.value.avatar.vrm,
    Step: AvatarStep,
  },
  {
    name: "renderer",
    label: say("Renderer"),
    title: say("Connect your renderer"),
    lead: say("That is the program that draws your avatar. From now on it listens to relay, and not to the tracker."),
    isDone: () => settings.value.outputs.length > 0,
    Step: RendererStep,
  },
  {
    name: "delay",
    label: say("Delay"),
    title: say("Choose a delay"),
    lead: say(
      "relay holds your avatar back a little, so that it sees the end of a loss before your viewers see the start.",
    ),
    isDone: () => settings.value.outputs.length > 0,
    Step: DelayStep,
  },
  {
    name: "sound",
    label: say("Sound and OBS"),
    title: say("Keep your voice in step"),
    lead: say(
      "Your voice and game have to be as late as your avatar. relay sets that in OBS, and puts it back when it quits.",
    ),
    isDone: () => !!settings.value.voice.device || settings.value.obs.audio.length > 0,
    Step: SoundStep,
  },
  {
    name: "face",
    label: say("Resting face"),
    title: say("Show your resting face"),
    lead: say(
      "Sit as you do on stream and relax. That face becomes your avatar’s neutral, and that pose straight ahead.",
    ),
    isDone: hasRestingFace,
    Step: FaceStep,
  },
];

export function Setup() {
  const at = Math.max(
    STEPS.findIndex(({ name }) => place.value === `setup/${name}`),
    0,
  );
  const { title, lead, isDone, Step } = STEPS[at];
  const [before, after] = [STEPS[at - 1], STEPS[at + 1]];
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    heading.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [at]);
  return (
    <div class="setup">
      <ol class="steps" aria-label={say("Set-up")}>
        {STEPS.map((step, index) => (
          <li key={step.name}>
            <a href={`#setup/${step.name}`} aria-current={index === at ? "step" : undefined} aria-label={step.label}>
              <span class={step.isDone() && index !== at ? "number done" : "number"}>
                {step.isDone() && index !== at ? "✓" : index + 1}
              </span>
              <span class="name">{step.label}</span>
            </a>
          </li>
        ))}
      </ol>
      <section class="card step">
        <h2 ref={heading} tabIndex={-1}>
          {title}
        </h2>
        <p class="lead">{lead}</p>
        <Step />
        <footer>
          {before && (
            <a class="button" href={`#setup/${before.name}`}>
              {say("Back")}
            </a>
          )}
          <a class={isDone() || !after ? "button primary" : "button"} href={after ? `#setup/${after.name}` : "#live"}>
            {!after ? say("Finish") : isDone() ? say("Next") : say("Skip")}
          </a>
        </footer>
      </section>
    </div>
  );
}
