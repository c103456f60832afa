import { useSignal } from "@preact/signals";
import { BALANCED, onStream } from "../live/delay";
import { FindingText, findingsOf } from "../live/links";
import { about, change, complain, own, profile, running, save, settings } from "../state";
import type { Output } from "../types";
import { Button, Line, Sentence, Switch, TextField, Tiles } from "../widgets";
import { say } from "../words";
import { stepsOf, TITLES } from "./renderers";

const AS_PHONE = "-phone";
const NAMES = Object.keys(about.renderers);

/** Behind a face tracker, Warudo's VMC blueprints would need a body that there is not. */
const usualWay = (program: string) =>
  program === "warudo" && settings.value.inputs[0]?.protocol !== "vmc" ? program + AS_PHONE : program;

/** A profile says only what is sent, which several renderers share. The browser remembers which was meant. */
function rendererOf(output: Output): string {
  const fits = (name: string) =>
    (["protocol", "shape_case"] as const).every((key) => about.renderers[name].output[key] === output[key]);
  return [localStorage.renderer, "vmc", ...NAMES].filter((name) => NAMES.includes(name)).find(fits) ?? "";
}

function choose(name: string) {
  const { index } = onStream.value;
  const [old, { output, avatar }] = [settings.value.outputs.at(index), about.renderers[name]];
  const key = (setting: string) => ["outputs", index, setting];
  localStorage.renderer = name;
  return save(
    [key("protocol"), output.protocol],
    [key("to"), old?.protocol === output.protocol ? old.to : output.to],
    [key("delay"), old?.delay ?? BALANCED],
    [key("shape_case"), output.shape_case],
    [["avatar", "posture"], avatar.posture],
  );
}

function Remedy({ answer }: { answer: string }) {
  if (answer === "yes") return <Line tone="good">{say("Your renderer is connected.")}</Line>;
  if (answer === "nothing") {
    return (
      <Line tone="warn">
        {say(
          "Go through the steps again, and check that the port is the same here and there. Close any other program that receives on it.",
        )}
      </Line>
    );
  }
  if (answer === "other eye")
    return (
      <Line tone="warn">
        {say("The renderer is mirroring. That does no harm; the last step has a switch to turn it round.")}
      </Line>
    );
  return (
    <Line tone="warn">
      {settings.value.avatar.vrm
        ? say(
            "Check that the renderer has the same VRM as relay, and that it applies the expressions that it receives.",
          )
        : say("Your avatar probably has no Perfect Sync. Choose its VRM in step 2, or send the basic expressions.")}
      {!settings.value.avatar.vrm && settings.value.avatar.presets === "none" && (
        <p>
          <Button onClick={() => change([["avatar", "presets"], "vrm0"])}>{say("Send the basic expressions")}</Button>
        </p>
      )}
    </Line>
  );
}

function Test() {
  const [state, answer] = [useSignal<"new" | "playing" | "played">("new"), useSignal("")];
  const play = async () => {
    [state.value, answer.value] = ["playing", ""];
    state.value = await own("greet", {}).then(
      () => "played" as const,
      (error) => {
        complain(error);
        return "new" as const;
      },
    );
  };
  const answers = {
    yes: say("Yes"),
    head: say("Only the head moved"),
    "other eye": say("It was the other eye"),
    nothing: say("Nothing moved"),
  };
  return (
    <>
      <div class="row">
        <Button
          kind="primary"
          disabled={!running.value || !!profile.value.preparing || state.value === "playing"}
          onClick={play}
        >
          {state.value === "playing" ? say("Watch your renderer…") : say("Send a wink and a nod")}
        </Button>
      </div>
      {state.value === "played" && (
        <>
          <p>{say("Did your avatar wink its own left eye, and nod twice?")}</p>
          <div class="row">
            {Object.entries(answers).map(([value, words]) => (
              <Button
                key={value}
                kind="choice"
                pressed={answer.value === value}
                onClick={() => {
                  answer.value = value;
                }}
              >
                {words}
              </Button>
            ))}
          </div>
        </>
      )}
      {answer.value && <Remedy answer={answer.value} />}
    </>
  );
}

export function RendererStep() {
  const { index } = onStream.value;
  const [output, destination] = [settings.value.outputs.at(index), profile.value.destinations.at(index) ?? ""];
  const picks = useSignal(0); // two renderers may have the same settings, and then the profile does not change
  const name = output ? rendererOf(output) : "";
  const finding = findingsOf("renderer").at(index);
  const pick = (picked: string) => choose(picked).then(() => picks.value++);
  const program = name.replace(AS_PHONE, "");
  return (
    <>
      <Tiles
        label={say("Renderer")}
        value={program}
        options={Object.entries(TITLES).map(([value, title]) => ({ value, title }))}
        commit={(picked) => pick(usualWay(picked))}
      />
      {output && (
        <div class="halves">
          <div class="stack">
            <ol class="instructions">
              {stepsOf(destination.split(":").at(-1) ?? "")[name]?.map((step) => (
                <li key={step}>
                  <Sentence text={step} />
                </li>
              ))}
            </ol>
            {NAMES.includes(program + AS_PHONE) && (
              <Switch
                label={say("Send only the face and head")}
                hint={say(
                  "{} then moves the body itself, and its own expression keys are the ones to use.",
                  TITLES[program],
                )}
                value={name !== program}
                commit={(on) => pick(on ? program + AS_PHONE : program)}
              />
            )}
            <details>
              <summary>{say("Another port, or another PC")}</summary>
              <TextField
                label={say("Address and port")}
                value={destination}
                commit={(to) => save([["outputs", index, "to"], to.trim() || null])}
              />
            </details>
          </div>
          <div class="stack" id="renderer">
            {finding && (
              <Line tone={finding.state === "bad" ? "busy" : finding.state}>
                <FindingText finding={finding} />
              </Line>
            )}
            <Test key={picks.value} />
          </div>
        </div>
      )}
    </>
  );
}
