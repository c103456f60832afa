// The hotkey and the MIDI control of one action, each set by pressing it.
import { useSignal } from "@preact/signals";
import { chordOf, isModifier, sameChord, showChord } from "./keys";
import { change, complain, post, running, settings } from "./state";
import type { Change, Deed, Key } from "./types";
import { Button } from "./widgets";
import { say } from "./words";

const isExpression = ({ action }: Deed) => action === "toggle" || action === "hold";

/** An expression is the same one whether it is held or toggled. */
export const sameDeed = (a: Deed, b: Deed) =>
  a.target === b.target && (a.action === b.action || (isExpression(a) && isExpression(b)));

function setHotkey(deed: Deed, keys: string) {
  const { hotkeys } = settings.value;
  const own = hotkeys.findIndex((hotkey) => sameDeed(hotkey, deed));
  // The keys are taken from whatever had them. Last first, so that the places of the others stay true.
  const rivals = hotkeys.flatMap((hotkey, at) => (at !== own && sameChord(hotkey.keys, keys) ? [at] : [])).reverse();
  change(
    [["hotkeys", own < 0 ? hotkeys.length : own], { keys, ...deed }],
    ...rivals.map((at): Change => [["hotkeys", at], null]),
  );
}

const Clear = ({ at, label }: { at: Key; label: string }) => (
  <Button kind="quiet clear" label={label} onClick={() => change([at, null])}>
    ✕
  </Button>
);

function Hotkey({ deed, title }: { deed: Deed; title: string }) {
  const listening = useSignal(false);
  const index = settings.value.hotkeys.findIndex((hotkey) => sameDeed(hotkey, deed));
  const keys = settings.value.hotkeys[index]?.keys;
  const onKeyDown = (event: KeyboardEvent) => {
    if (!listening.value || isModifier(event) || event.key === "Tab") return;
    event.preventDefault();
    listening.value = false;
    const chord = chordOf(event);
    if (!chord) complain(say("That key cannot be a hotkey. Use a letter, a digit, a function key or the number pad."));
    else if (chord !== "escape") setHotkey(deed, chord);
  };
  return (
    <span class="trigger">
      <button
        type="button"
        class={listening.value ? "keys listening" : keys ? "keys" : "keys unset"}
        aria-label={`${say("Hotkey for {}", title)}${keys ? `: ${showChord(keys)}` : ""}`}
        onClick={({ currentTarget }) => {
          currentTarget.focus(); // Safari leaves a clicked button unfocused
          listening.value = !listening.value;
        }}
        onBlur={() => {
          listening.value = false;
        }}
        onKeyDown={onKeyDown}
      >
        {listening.value ? say("Press the keys…") : keys ? showChord(keys) : say("Set a hotkey")}
      </button>
      {keys && <Clear at={["hotkeys", index]} label={say("Remove the hotkey for {}", title)} />}
    </span>
  );
}

function Midi({ deed, title }: { deed: Deed; title: string }) {
  const { bindings } = settings.value.midi;
  const index = bindings.findIndex((binding) => sameDeed(binding, deed));
  const { note, cc } = bindings[index] ?? {};
  return (
    <span class="trigger">
      <Button
        kind={index < 0 ? "keys unset" : "keys"}
        disabled={!running.value}
        label={say("MIDI control for {}", title)}
        onClick={() => post("learn", deed)}
      >
        {index < 0 ? "MIDI" : cc === null ? say("Note {}", note ?? "") : `CC ${cc}`}
      </Button>
      {index >= 0 && <Clear at={["midi", "bindings", index]} label={say("Remove the MIDI control for {}", title)} />}
    </span>
  );
}

export const Triggers = ({ knob, ...props }: { deed: Deed; title: string; knob?: boolean }) => (
  <div class="triggers">
    {!knob && <Hotkey {...props} />}
    <Midi {...props} />
  </div>
);
