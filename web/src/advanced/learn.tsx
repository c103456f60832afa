import { useSignal } from "@preact/signals";
import { about, post, running } from "../state";
import { Button, Select, TextField } from "../widgets";
import { say } from "../words";
import { choiceOf, labelOf } from "./labels";

const ACTIONS = about.schema.fields?.midi.fields?.bindings.entry?.fields?.action.choices ?? [];

/** Binds the next MIDI control that is touched to any action. */
export function Learn() {
  const deed = useSignal({ action: "gain", target: "" });
  const set = (name: string) => async (value: string) => {
    deed.value = { ...deed.value, [name]: value };
  };
  return (
    <fieldset class="entry">
      <legend>{say("Learn a control")}</legend>
      <Select
        label={labelOf(["action"])}
        value={deed.value.action}
        options={ACTIONS.map((action) => [action, choiceOf(["action"], action)])}
        commit={set("action")}
      />
      <TextField label={labelOf(["target"])} value={deed.value.target} commit={set("target")} />
      <div class="row">
        <Button disabled={!running.value} onClick={() => post("learn", deed.value)}>
          {say("Learn MIDI")}
        </Button>
      </div>
    </fieldset>
  );
}
