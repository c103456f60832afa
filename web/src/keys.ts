// A key press, spelt as a profile spells it.

const BY_CODE: Record<string, string> = {
  NumpadAdd: "numplus",
  NumpadSubtract: "numminus",
  NumpadEnter: "enter",
};
const NAMED = /^(F\d+|Home|End|PageUp|PageDown|Insert|Delete|Space|Enter|Tab|Backspace|Escape|Pause|ScrollLock)$/;

function keyOf({ code, keyCode }: KeyboardEvent): string | undefined {
  // A letter goes by the layout, as the system's own keys do. Only `keyCode` gives that with Alt down, or in kana.
  if (keyCode >= 65 && keyCode <= 90) return String.fromCharCode(keyCode).toLowerCase();
  const name = BY_CODE[code] ?? code.match(/^(?:Key|Digit|Arrow)(.+)$/)?.[1] ?? code.match(NAMED)?.[1];
  return (name ?? code.match(/^Numpad(\d|Multiply|Divide|Decimal)$/)?.[0].replace("pad", ""))?.toLowerCase();
}

export const isModifier = ({ key }: KeyboardEvent) => ["Control", "Alt", "AltGraph", "Shift", "Meta"].includes(key);

/** Undefined for a key that relay cannot listen for. */
export function chordOf(event: KeyboardEvent): string | undefined {
  const held = { ctrl: event.ctrlKey, alt: event.altKey, shift: event.shiftKey, win: event.metaKey };
  const key = keyOf(event);
  return key && [...Object.entries(held).flatMap(([name, down]) => (down ? [name] : [])), key].join("+");
}

const partsOf = (keys: string) =>
  keys
    .toLowerCase()
    .split("+")
    .map((part) => part.trim());

export const sameChord = (a: string, b: string) => partsOf(a).sort().join() === partsOf(b).sort().join();

export const showChord = (keys: string) =>
  partsOf(keys)
    .map((part) => part.charAt(0).toUpperCase() + part.slice(1))
    .join(" + ");
