// The small parts that every screen is made of.
import { type ReadonlySignal, useSignal, useSignalEffect } from "@preact/signals";
import type { ComponentChildren, InputHTMLAttributes } from "preact";
import { useEffect, useId, useRef } from "preact/hooks";
import { picture, reasonOf } from "./state";
import type { Picture, Tone } from "./types";

type Parent = { children?: ComponentChildren };
export type Pictures = ReadonlySignal<Picture | null>;

export const clamp = (value: number, low = 0, high = 1) => Math.min(Math.max(value, low), high);

export function Card({
  title,
  aside,
  id,
  children,
}: Parent & { title: string; aside?: ComponentChildren; id?: string }) {
  return (
    <section class="card" id={id} aria-label={title}>
      <header>
        <h2>{title}</h2>
        {aside}
      </header>
      {children}
    </section>
  );
}

export function Button(
  props: Parent & { onClick: () => void; kind?: string; pressed?: boolean; disabled?: boolean; label?: string },
) {
  // Not the `disabled` attribute, which would throw the keyboard's focus off a button that has just been used.
  return (
    <button
      type="button"
      class={props.kind}
      aria-pressed={props.pressed}
      aria-disabled={props.disabled}
      aria-label={props.label}
      title={props.label}
      onClick={() => props.disabled || props.onClick()}
    >
      {props.children}
    </button>
  );
}

export const Hint = ({ children }: Parent) => <p class="hint">{children}</p>;

export const Pill = ({ tone, id, children }: Parent & { tone: Tone | "fill"; id?: string }) => (
  <span class={`pill ${tone}`} id={id}>
    {children}
  </span>
);

/** A tone is never told by its colour alone. */
const MARKS = { good: "✓", warn: "!", bad: "✕", off: "–", busy: "" };

export const Mark = ({ tone }: { tone: Tone | "busy" }) => (
  <span class={`mark ${tone}`} aria-hidden="true">
    {MARKS[tone]}
  </span>
);

export const Line = ({ tone, children }: Parent & { tone: Tone | "busy" }) => (
  <div class={`line ${tone}`} role="status">
    <Mark tone={tone} />
    <div>{children}</div>
  </div>
);

/** The daemon puts names and values in backquotes. */
export const Sentence = ({ text }: { text: string }) => (
  <>{text.split("`").map((part, at) => (at % 2 ? <code key={at}>{part}</code> : part))}</>
);

export function Meter({ read, kind = "" }: { read: (picture: Picture) => number | null | undefined; kind?: string }) {
  const bar = useRef<HTMLElement>(null);
  const latest = useRef(read);
  latest.current = read;
  useSignalEffect(() => {
    const value = picture.value && latest.current(picture.value);
    if (bar.current) bar.current.style.transform = `scaleX(${clamp(value ?? 0)})`;
  });
  return (
    <span class={`meter ${kind}`}>
      <i ref={bar} />
    </span>
  );
}

/** A canvas that is drawn again for each picture. */
export function Drawing(props: {
  id: string;
  label: string;
  from?: Pictures;
  draw: (canvas: HTMLCanvasElement, picture: Picture) => void;
}) {
  const canvas = useRef<HTMLCanvasElement>(null);
  useSignalEffect(() => {
    const latest = (props.from ?? picture).value;
    if (canvas.current && latest) props.draw(canvas.current, latest);
  });
  return <canvas id={props.id} ref={canvas} role="img" aria-label={props.label} />;
}

/** Shows what the user has entered until it has been saved, and keeps it if it is refused. */
export function useDraft<Value>(saved: Value, commit: (value: Value) => Promise<unknown>) {
  const draft = useSignal<Value | undefined>(undefined);
  const error = useSignal("");
  const edit = (value: Value) => {
    draft.value = value;
  };
  const submit = async (value: Value, keepIfRefused = false) => {
    edit(value);
    error.value = "";
    await commit(value).catch((refusal) => {
      error.value = reasonOf(refusal);
    });
    if (draft.value === value && !(error.value && keepIfRefused)) draft.value = undefined;
  };
  return { value: draft.value === undefined ? saved : draft.value, error: error.value, edit, submit };
}

export const Refusal = ({ text }: { text: string }) =>
  text ? (
    <p class="error" role="alert">
      <Sentence text={text} />
    </p>
  ) : null;

interface Control<Value> {
  label: string;
  value: Value;
  commit: (value: Value) => Promise<unknown>;
  hint?: string;
  id?: string;
}

function Labelled(props: Parent & { id: string; label: string; hint?: string; error: string; kind?: string }) {
  return (
    <div class={`field ${props.kind ?? ""}`}>
      <label for={props.id}>{props.label}</label>
      {props.children}
      {props.hint && (
        <Hint>
          <Sentence text={props.hint} />
        </Hint>
      )}
      <Refusal text={props.error} />
    </div>
  );
}

function useOwnId(given?: string) {
  const made = useId();
  return given ?? made;
}

type Typing = Pick<InputHTMLAttributes, "placeholder" | "inputMode"> & { secret?: boolean };

export function TextField({ label, value, commit, hint, id, secret, ...typing }: Control<string> & Typing) {
  const [draft, ownId] = [useDraft(value, commit), useOwnId(id)];
  return (
    <Labelled id={ownId} label={label} hint={hint} error={draft.error}>
      <input
        id={ownId}
        {...typing}
        {...(secret ? { type: "password" } : { type: "text" })}
        autocomplete="off"
        spellcheck={false}
        value={draft.value}
        aria-invalid={!!draft.error}
        onInput={({ currentTarget }) => draft.edit(currentTarget.value)}
        onChange={({ currentTarget }) => draft.submit(currentTarget.value, true)}
      />
    </Labelled>
  );
}

export function Switch({ label, value, commit, hint, id }: Control<boolean>) {
  const [draft, ownId] = [useDraft(value, commit), useOwnId(id)];
  return (
    <Labelled id={ownId} label={label} hint={hint} error={draft.error} kind="switch">
      <input
        id={ownId}
        type="checkbox"
        checked={draft.value}
        onChange={({ currentTarget }) => draft.submit(currentTarget.checked)}
      />
    </Labelled>
  );
}

export function Select({ label, value, commit, hint, id, options }: Control<string> & { options: [string, string][] }) {
  const [draft, ownId] = [useDraft(value, commit), useOwnId(id)];
  return (
    <Labelled id={ownId} label={label} hint={hint} error={draft.error}>
      <select id={ownId} value={draft.value} onChange={({ currentTarget }) => draft.submit(currentTarget.value)}>
        {options.map(([option, words]) => (
          <option key={option} value={option}>
            {words}
          </option>
        ))}
      </select>
    </Labelled>
  );
}

const SETTLE = 350; // ms, so that a run of arrow keys is one change

interface Range {
  low: number;
  high: number;
  step: number;
  show?: (value: number) => string;
  preview?: (value: number) => void;
}

/** Nothing goes on air until the slider is let go. */
export function Slider({
  label,
  value,
  commit,
  hint,
  id,
  low,
  high,
  step,
  show = String,
  preview,
}: Control<number> & Range) {
  const [draft, ownId] = [useDraft(value, commit), useOwnId(id)];
  const timer = useRef(0);
  return (
    <Labelled id={ownId} label={label} hint={hint} error={draft.error} kind="slider">
      <input
        id={ownId}
        type="range"
        min={Math.min(low, value)}
        max={Math.max(high, value)}
        step={step}
        value={draft.value}
        aria-valuetext={show(draft.value)}
        onInput={({ currentTarget }) => {
          clearTimeout(timer.current);
          draft.edit(currentTarget.valueAsNumber);
          preview?.(currentTarget.valueAsNumber);
        }}
        onChange={({ currentTarget }) => {
          timer.current = setTimeout(draft.submit, SETTLE, currentTarget.valueAsNumber);
        }}
      />
      <span class="amount">{show(draft.value)}</span>
    </Labelled>
  );
}

export interface Option {
  value: string;
  title: string;
  detail?: ComponentChildren;
}

/** Radio buttons as tiles. */
export function Tiles({
  label,
  value,
  commit,
  options,
  kind = "",
}: Control<string> & { options: Option[]; kind?: string }) {
  const [draft, name] = [useDraft(value, commit), useId()];
  return (
    <>
      <div class={`tiles ${kind}`} role="radiogroup" aria-label={label}>
        {options.map((option) => (
          <label key={option.value} class="tile">
            <input
              type="radio"
              name={name}
              checked={option.value === draft.value}
              onChange={() => draft.submit(option.value)}
            />
            <b>{option.title}</b>
            {option.detail}
          </label>
        ))}
      </div>
      <Refusal text={draft.error} />
    </>
  );
}

/** Asks again and again while the component is shown. Undefined until the first answer. */
export function usePolled<Answer>(question: () => Promise<Answer>, every: number, restart?: unknown) {
  const answer = useSignal<Answer | undefined>(undefined);
  useEffect(() => {
    let [timer, shown] = [0, true];
    const turn = async () => {
      const latest = await question().catch(() => undefined);
      if (!shown) return;
      answer.value = latest ?? answer.value;
      timer = setTimeout(turn, every);
    };
    turn();
    return () => {
      shown = false;
      clearTimeout(timer);
    };
  }, [restart]);
  return answer.value;
}
