import { useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { upload } from "../api";
import { Portrait } from "../portrait";
import { about, chosen, complain, profile, reasonOf, save, settings } from "../state";
import type { Vrm } from "../types";
import { Button, Line, Refusal, TextField } from "../widgets";
import { say } from "../words";

const ENOUGH_SHAPES = 40;

function choose(path: string | null) {
  const { outputs, avatar } = settings.value;
  return save(
    [["avatar", "vrm"], path],
    [["avatar", "presets"], path && "auto"],
    [["avatar", "posture"], outputs.length ? avatar.posture : "relaxed"], // the renderer's step has the last word
    [["body", "height"], null],
  );
}

function Facts({ vrm }: { vrm: Vrm }) {
  const face =
    vrm.shapes >= ENOUGH_SHAPES
      ? say("Perfect Sync: it has {} of the {} face shapes.", vrm.shapes, about.shapes.length)
      : say("No Perfect Sync, so relay turns your face into its vowels, blinks and gaze.");
  return (
    <Line tone="good">
      <b>{vrm.name}</b>
      <ul id="facts">
        <li>{say("VRM {}, about {} m tall.", vrm.version === "vrm1" ? "1.0" : "0.x", vrm.height.toFixed(2))}</li>
        <li>{face}</li>
        <li>
          {vrm.expressions.length
            ? say("Expressions: {}.", vrm.expressions.join(", "))
            : say("It has no expressions of its own.")}
        </li>
      </ul>
    </Line>
  );
}

export function AvatarStep() {
  const { vrm } = profile.value;
  const [state, error] = [useSignal<"" | "over" | "copying">(""), useSignal("")];
  const take = async (file?: File) => {
    [state.value, error.value] = [file ? "copying" : "", ""];
    if (!file) return;
    try {
      await choose((await upload<{ path: string }>(`avatars/${chosen.value}/vrm`, file)).path);
    } catch (refusal) {
      error.value = reasonOf(refusal);
    }
    state.value = "";
  };
  // On the whole page, since a browser opens a file that is dropped beside the target.
  useEffect(() => {
    const listening = new AbortController();
    const on = (type: "dragover" | "dragleave" | "drop", handle: (event: DragEvent) => void) =>
      addEventListener(
        type,
        (event) => {
          event.preventDefault();
          handle(event);
        },
        listening,
      );
    on("dragover", () => {
      state.value = "over";
    });
    on("dragleave", () => take());
    on("drop", ({ dataTransfer }) => take(dataTransfer?.files[0]));
    return () => listening.abort();
  }, []);
  return (
    <div class={vrm ? "beside" : ""}>
      <div class="stack">
        <label class={`drop ${state.value}`}>
          <input
            type="file"
            accept=".vrm"
            onChange={async ({ currentTarget: input }) => {
              await take(input.files?.[0]);
              input.value = ""; // so that the same file can be chosen again after an export
            }}
          />
          <b>{state.value === "copying" ? say("Copying…") : say("Drop a VRM here, or choose a file")}</b>
          <span>{say("relay keeps a copy. It never leaves this PC.")}</span>
        </label>
        <Refusal text={error.value} />
        {vrm && <Facts vrm={vrm} />}
        <details>
          <summary>{say("Use the file where it is")}</summary>
          <TextField
            label={say("Path of the VRM")}
            value={settings.value.avatar.vrm ?? ""}
            commit={(path) => choose(path.trim() || null)}
          />
        </details>
        {settings.value.avatar.vrm && (
          <div class="row">
            <Button onClick={() => choose(null).catch(complain)}>{say("Use no VRM")}</Button>
          </div>
        )}
      </div>
      {vrm && <Portrait frame="tuned" title={say("You, right now")} />}
    </div>
  );
}
