import { computed, signal, useSignal } from "@preact/signals";
import { Findings } from "./live/links";
import { Portrait } from "./portrait";
import { act, avatar, health, picture, profile, running, save, settings } from "./state";
import { sameDeed, Triggers } from "./triggers";
import type { Change, Deed } from "./types";
import { Button, Card, Hint, Line, Switch } from "./widgets";
import { say } from "./words";

const USUAL = ["Joy", "Angry", "Sorrow", "Fun"];
const ACTIONS = { away: say("Away"), bypass: say("Bypass"), recentre: say("Re-centre") };

const added = signal<string[]>([]);
const held = computed(() => JSON.stringify(picture.value?.held ?? []));

/** Everything that acts on an expression, and where it is in the profile. */
function bindings() {
  const { hotkeys, midi } = settings.value;
  return [
    ...hotkeys.map((deed, at) => ({ deed, key: ["hotkeys", at] })),
    ...midi.bindings.map((deed, at) => ({ deed, key: ["midi", "bindings", at] })),
  ].filter(({ deed }) => deed.action === "toggle" || deed.action === "hold");
}

function Expression({ name }: { name: string }) {
  const own = bindings().filter(({ deed }) => sameDeed(deed, { action: "toggle", target: name }));
  const unbound = useSignal("toggle");
  const deed: Deed = { action: own[0]?.deed.action ?? unbound.value, target: name };
  const setHold = async (on: boolean) => {
    unbound.value = on ? "hold" : "toggle";
    if (own.length) await save(...own.map(({ key }): Change => [[...key, "action"], unbound.value]));
  };
  return (
    <li class="expression">
      <Button
        kind="pad"
        pressed={JSON.parse(held.value).includes(name)}
        disabled={!running.value}
        onClick={() => act("toggle", name)}
      >
        {name}
      </Button>
      <Triggers deed={deed} title={name} />
      {own.length > 0 && <Switch label={say("Only while held")} value={deed.action === "hold"} commit={setHold} />}
    </li>
  );
}

function AddExpression() {
  const name = useSignal("");
  const add = (event: Event) => {
    event.preventDefault();
    if (name.value.trim()) added.value = [...added.value, name.value.trim()];
    name.value = "";
  };
  return (
    <form class="row" onSubmit={add}>
      <input
        aria-label={say("Another expression, by its name")}
        placeholder={say("Another expression, by its name")}
        value={name}
        onInput={({ currentTarget }) => {
          name.value = currentTarget.value;
        }}
      />
      <button type="submit">{say("Add")}</button>
    </form>
  );
}

function Actions() {
  const now = avatar.value;
  const pressed: Record<string, boolean> = { away: !!now?.away, bypass: !!now?.bypass };
  const others = now && now.profiles.length > 1 ? now.profiles : [];
  const deeds = [
    ...Object.entries(ACTIONS).map(([action, title]) => ({ action, target: "", title, on: pressed[action] })),
    ...others.map((name) => ({
      action: "profile",
      target: name,
      title: say("Profile: {}", name),
      on: name === now?.name,
    })),
  ];
  return (
    <Card title={say("Actions")}>
      <ul class="pads">
        {deeds.map(({ title, on, ...deed }) => (
          <li key={title} class="expression">
            <Button kind="pad" pressed={on} disabled={!now} onClick={() => act(deed.action, deed.target)}>
              {title}
            </Button>
            <Triggers deed={deed} title={title} />
          </li>
        ))}
      </ul>
      <Hint>
        <a href="#advanced/midi">{say("Knobs, and every other action, are under Advanced.")}</a>
      </Hint>
    </Card>
  );
}

export function Expressions() {
  const { vrm } = profile.value;
  const known = vrm ? vrm.expressions : [...USUAL, ...(health.value?.expressions ?? [])];
  const on: string[] = JSON.parse(held.value);
  const names = new Set([...known, ...bindings().map(({ deed }) => deed.target), ...added.value, ...on]);
  const { outputs } = settings.value;
  const takesOnlyAFace = outputs.length > 0 && !outputs.some(({ protocol }) => ["vmc", "unity"].includes(protocol));
  const allOff = (
    <Button disabled={!on.length} onClick={() => Promise.all(on.map((name) => act("hold", name, 0)))}>
      {say("All off")}
    </Button>
  );
  return (
    <div class="columns">
      <div class="stack">
        <Card title={say("Expressions")} aside={allOff}>
          <Hint>
            {say("Hotkeys work whichever window has the focus, and the game still gets the keys.")}{" "}
            {!vrm && <a href="#setup/avatar">{say("Choose your VRM to see its own expressions here.")}</a>}
          </Hint>
          {takesOnlyAFace && (
            <Line tone="warn">
              {say("Your renderer is sent only a face, so these do not reach it. Use its own expression keys.")}
            </Line>
          )}
          <Findings link="hotkeys" />
          <Findings link="midi" />
          <ul class="pads">
            {[...names].map((name) => (
              <Expression key={name} name={name} />
            ))}
          </ul>
          <AddExpression />
        </Card>
        <Actions />
      </div>
      <div class="card pinned">
        <Portrait frame="tuned" title={say("You, right now")} />
        <Hint>{say("Viewers see a press at the moment that you made it, in step with your voice.")}</Hint>
      </div>
    </div>
  );
}
