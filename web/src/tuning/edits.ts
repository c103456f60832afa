// Changes of tuning, and taking them back.
import { effect, signal } from "@preact/signals";
import { chosen, complain, profile, save, settings } from "../state";
import type { Change, Tuning } from "../types";

export const UNTUNED: Tuning = { gain: 1, dead_zone: 0, curve: 1, range: [0, 1], rename: null, mute: false };
const same = (a: unknown, b: unknown) => JSON.stringify(a) === JSON.stringify(b);

export const tuningOf = (shape: string): Tuning => settings.value.shapes[shape] ?? UNTUNED;
export const isTuned = (shape: string) => !same({ ...tuningOf(shape), rename: null }, UNTUNED);

/** The same sum as the daemon's. */
export function respond({ gain, dead_zone, curve, range: [low, high], mute }: Tuning, weight: number): number {
  const beyond = Math.max(weight - dead_zone, 0) / (1 - dead_zone);
  return mute ? 0 : low + (high - low) * Math.min(gain * beyond ** curve, 1);
}

/** Only what differs from the defaults is written. */
function changeTo(shape: string, tuning: Tuning): Change {
  const differing = Object.entries(tuning).filter(([name, value]) => !same(value, UNTUNED[name as keyof Tuning]));
  return [["shapes", shape], differing.length ? Object.fromEntries(differing) : null];
}

export const tune = (shapes: string[], changes: Partial<Tuning>) =>
  save(...shapes.map((shape) => () => changeTo(shape, { ...tuningOf(shape), ...changes })));

/** What the shapes were before each change, from wherever it came. So measuring the ranges can be undone too. */
export const past = signal<Record<string, Tuning>[]>([]);
let known = { owner: "", shapes: settings.value.shapes };
let undoing = false;

effect(() => {
  const now = { owner: `${chosen.value} ${profile.value.path}`, shapes: settings.value.shapes };
  if (now.owner !== known.owner) past.value = [];
  else if (!undoing && !same(now.shapes, known.shapes)) past.value = [...past.peek(), known.shapes];
  known = now;
});

export async function undo() {
  const before = past.value.at(-1);
  if (!before || undoing) return;
  const names = Object.keys({ ...before, ...settings.value.shapes }).filter(
    (shape) => !same(before[shape], settings.value.shapes[shape]),
  );
  undoing = true;
  try {
    await save(...names.map((shape) => changeTo(shape, before[shape] ?? UNTUNED)));
    past.value = past.value.slice(0, -1);
  } catch (error) {
    complain(error);
  }
  undoing = false;
}
