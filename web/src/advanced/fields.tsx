// A control for each type in the schema.
import { useSignal } from "@preact/signals";
import { complain, profile, reasonOf } from "../state";
import { shapeTitle } from "../tuning/shapes";
import type { Change, Field, Key } from "../types";
import { Button, Hint, Refusal, Select, Sentence, Switch, TextField } from "../widgets";
import { retell, say } from "../words";
import { choiceOf, labelOf } from "./labels";

export type Values = Record<string, unknown>;

interface Props {
  field: Field;
  value: unknown;
  at: Key;
  write: (change: Change) => Promise<unknown>;
}

export const isGroup = (field: Field) =>
  field.type === "section" || field.type === "table" || field.entry?.type === "section";

/** A number if it is one. Anything else goes as it was typed, for the daemon to read or refuse. */
const numberOrText = (text: string) => (Number.isFinite(Number(text)) ? Number(text) : text);

export function Setting({ field, value, at, write, label = labelOf(at, field) }: Props & { label?: string }) {
  const hasRange = field.low != null && field.high != null && field.high < 1e6;
  const hint =
    `${retell(field.doc ?? "")} ${hasRange ? say("From {} to {}.", field.low ?? "", field.high ?? "") : ""}`.trim();
  const own = { id: at.join("."), label, hint };
  const set = (entered: unknown) => write([at, entered]);
  const typed = (read: (text: string) => unknown) => (text: string) => set(text.trim() ? read(text.trim()) : null);
  switch (field.type) {
    case "switch":
      return <Switch {...own} value={!!value} commit={set} />;
    case "choice": {
      const options = (field.choices ?? []).map((choice): [string, string] => [choice, choiceOf(at, choice)]);
      return (
        <Select
          {...own}
          value={String(value ?? "")}
          options={field.optional ? [["", say("Not set")], ...options] : options}
          commit={typed(String)}
        />
      );
    }
    case "integer":
    case "number":
      return (
        <TextField
          {...own}
          value={String(value ?? "")}
          placeholder={String(field.default ?? "")}
          commit={typed(numberOrText)}
        />
      );
    case "numbers":
    case "list": {
      const parts = (text: string) =>
        text
          .split(/[,、]/)
          .map((part) => part.trim())
          .filter(Boolean);
      const read = (text: string) => parts(text).map(field.type === "list" ? String : numberOrText);
      return <TextField {...own} value={((value ?? []) as unknown[]).join(", ")} commit={typed(read)} />;
    }
    case "secret":
      return (
        <TextField
          {...own}
          secret
          value=""
          placeholder={value ? "••••••••" : ""}
          commit={(text) => set(text || null)}
        />
      );
    default:
      return <TextField {...own} value={String(value ?? "")} commit={typed(String)} />;
  }
}

export function Fields(props: Props) {
  if (props.field.type !== "section") return <Entries {...props} />;
  const children = Object.entries(props.field.fields ?? {}).map(([name, field]) => {
    const child = { field, value: (props.value as Values | null)?.[name], at: [...props.at, name], write: props.write };
    if (!isGroup(field)) return <Setting key={name} {...child} />;
    return (
      <details key={name}>
        <summary>{labelOf(child.at, field)}</summary>
        <Hint>
          <Sentence text={retell(field.doc ?? "")} />
        </Hint>
        <Fields {...child} />
      </details>
    );
  });
  return <>{children}</>;
}

function entryTitle(at: Key, value: Values): string {
  const last = at[at.length - 1];
  if (typeof last === "string") return shapeTitle(last);
  const choice = ["protocol", "action"].find((name) => value[name]);
  return `${last + 1}. ${value.name ?? (choice ? choiceOf([...at, choice], String(value[choice])) : "")}`;
}

function Entries({ field, value, at, write }: Props) {
  const entry: Field = { low: field.low, high: field.high, type: "number", ...field.entry };
  const rows = Object.entries(value ?? {}).map(([name, own]) => {
    const child = { field: entry, value: own, at: [...at, field.type === "list" ? Number(name) : name], write };
    if (!isGroup(entry)) return <Setting key={name} {...child} label={shapeTitle(name)} />;
    return (
      <fieldset key={name} class="entry">
        <legend>{entryTitle(child.at, own)}</legend>
        <Fields {...child} />
        <div class="row">
          <Button onClick={() => write([child.at, null]).catch(complain)}>{say("Remove")}</Button>
        </div>
      </fieldset>
    );
  });
  return (
    <>
      {rows}
      <NewEntry field={field} value={value} at={at} write={write} />
    </>
  );
}

/** A second renderer needs a port of its own. The next one up is usually relay's VMC input, so it goes by twos. */
function freeDestination(): string | undefined {
  const { destinations, sources } = profile.value;
  const taken = [...destinations, ...sources].map((address) => Number(address.split(":").at(-1)));
  let port = 39539;
  while (taken.includes(port)) port += 2;
  return destinations.length ? `127.0.0.1:${port}` : undefined;
}

/** Filled in first and added afterwards, so that nothing half-made goes on air. */
function NewEntry({ field, value, at, write }: Props) {
  const [draft, name, error] = [useSignal<Values | null>(null), useSignal(""), useSignal("")];
  const [isList, existing] = [field.type === "list", Object.keys(value ?? {})];
  const singles = Object.entries(isList ? (field.entry?.fields ?? {}) : {}).filter(([, own]) => !isGroup(own));
  const open = (values: Values | null) => {
    [draft.value, name.value, error.value] = [values, "", ""];
  };
  const add = async () => {
    try {
      if (existing.some((own) => own.toLowerCase() === name.value.toLowerCase()))
        throw new Error(say("{} is in the list already.", name.value));
      await write([[...at, isList ? existing.length : name.value], field.entry?.type === "section" ? draft.value : 0]);
      open(null);
    } catch (refusal) {
      error.value = reasonOf(refusal);
    }
  };
  const note = async ([key, entered]: Change) => {
    draft.value = { ...draft.value, [key[key.length - 1]]: entered };
  };
  const setName = async (text: string) => {
    name.value = text.trim();
  };
  return (
    <fieldset class={draft.value ? "entry new" : "bare"}>
      {draft.value && !isList && <TextField label={say("Name")} value={name.value} commit={setName} />}
      {draft.value &&
        singles.map(([own, child]) => (
          <Setting
            key={own}
            field={child}
            value={draft.value?.[own] ?? child.default}
            at={[...at, existing.length, own]}
            write={note}
          />
        ))}
      <Refusal text={error.value} />
      <div class="row" key="buttons">
        <Button
          kind={draft.value ? "primary" : ""}
          onClick={() => (draft.value ? add() : open(at[0] === "outputs" ? { to: freeDestination() } : {}))}
        >
          {draft.value ? say("Add") : say("Add…")}
        </Button>
        {draft.value && <Button onClick={() => open(null)}>{say("Cancel")}</Button>}
      </div>
    </fieldset>
  );
}
