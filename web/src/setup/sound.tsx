import { useSignal } from "@preact/signals";
import { ask } from "../api";
import { onStream } from "../live/delay";
import { Findings, loudness, Notes } from "../live/links";
import { own, save, settings } from "../state";
import type { Change } from "../types";
import { Hint, Line, Meter, Select, Sentence, Switch, TextField, usePolled } from "../widgets";
import { retell, say } from "../words";

const MICROPHONES_EVERY = 10_000; // ms
const OBS_EVERY = 3000; // ms

function Microphone() {
  const listed = usePolled(() => ask<{ names: string[]; problem: string }>("microphones"), MICROPHONES_EVERY);
  const { device } = settings.value.voice;
  const names = new Set([...(listed?.names ?? []), ...(device && device !== "default" ? [device] : [])]);
  // A voice has one source.
  const choose = (name: string) =>
    save(...["file", "osc", "obs"].map((other): Change => [["voice", other], null]), [
      ["voice", "device"],
      name || null,
    ]);
  return (
    <div class="stack" id="microphone">
      <h3>{say("Microphone")}</h3>
      <Hint>{say("Optional. While your face is lost, your voice keeps the mouth moving.")}</Hint>
      <Select
        label={say("Microphone")}
        value={device ?? ""}
        options={[
          ["", say("None")],
          ["default", say("The system’s default")],
          ...[...names].map((name): [string, string] => [name, name]),
        ]}
        commit={choose}
      />
      {device && <Meter kind="level" read={loudness} />}
      {listed?.problem && !device && <Hint>{retell(listed.problem)}</Hint>}
      <Findings link="microphone" />
    </div>
  );
}

function Sources({ kind, title, names }: { kind: "audio" | "video"; title: string; names: string[] }) {
  const ticked = settings.value.obs[kind];
  const all = [...new Set([...names, ...ticked])];
  const tick = (name: string, on: boolean) =>
    save(() => [["obs", kind], all.filter((own) => (own === name ? on : settings.value.obs[kind].includes(own)))]);
  return (
    <fieldset>
      <legend>{title}</legend>
      {all.map((name) => (
        <Switch key={name} label={name} value={ticked.includes(name)} commit={(on) => tick(name, on)} />
      ))}
      {!all.length && <Hint>{say("None")}</Hint>}
    </fieldset>
  );
}

function ObsProblem({ problem }: { problem: string }) {
  if (!problem.includes("obs.password")) {
    return (
      <Line tone="busy">
        <Sentence text={retell(problem)} />
      </Line>
    );
  }
  return (
    <Line tone="warn">
      {settings.value.obs.password ? say("OBS refused that password.") : say("OBS is there, and wants its password.")}
    </Line>
  );
}

function Obs() {
  const tries = useSignal(0);
  const found = usePolled(
    () => own<{ audio: string[]; video: string[]; problem: string }>("obs"),
    OBS_EVERY,
    tries.value,
  );
  const setPassword = (password: string) => save([["obs", "password"], password || null]).then(() => tries.value++);
  return (
    <div class="stack" id="obs">
      <h3>OBS</h3>
      {!onStream.value.delay && <Hint>{say("With no delay, there is nothing to set in OBS.")}</Hint>}
      {!found && <Line tone="busy">{say("Looking for OBS…")}</Line>}
      {found?.problem && (
        <>
          <ol class="instructions">
            <li>{say("In OBS, open Tools > WebSocket Server Settings, and enable the server.")}</li>
            <li>{say("Choose Show Connect Info, and copy the password here.")}</li>
          </ol>
          <TextField
            secret
            label={say("OBS password")}
            value=""
            placeholder={settings.value.obs.password ? "••••••••" : ""}
            commit={setPassword}
          />
          <ObsProblem problem={found.problem} />
        </>
      )}
      {found && !found.problem && (
        <>
          <Hint>
            {say(
              "Tick your voice, the game and its sound. Leave your avatar’s own source unticked: it is late already.",
            )}
          </Hint>
          <Sources kind="audio" title={say("Sound to delay")} names={found.audio} />
          <Sources kind="video" title={say("Pictures to delay")} names={found.video} />
          <Findings link="obs" />
          <Notes />
        </>
      )}
    </div>
  );
}

export const SoundStep = () => (
  <div class="halves">
    <Microphone />
    <Obs />
  </div>
);
