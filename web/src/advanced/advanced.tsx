// Every setting, built from the profile's schema.
import { useSignal } from "@preact/signals";
import { about, place, profile, save, settings } from "../state";
import type { Field, Key } from "../types";
import { Card, Hint, Sentence } from "../widgets";
import { retell, say } from "../words";
import { Fields, isGroup, Setting, type Values } from "./fields";
import { labelOf } from "./labels";
import { Learn } from "./learn";

const { version: _, ...FIELDS } = about.schema.fields ?? {};
const GENERAL = Object.fromEntries(Object.entries(FIELDS).filter(([, field]) => !isGroup(field)));
const SECTIONS = Object.keys(FIELDS).filter((name) => !(name in GENERAL));

/** Each single setting that the profile has now, with its path. */
function* singles(field: Field, value: unknown, key: Key): Generator<{ field: Field; value: unknown; key: Key }> {
  if (!isGroup(field)) return yield { field, value, key };
  for (const [name, own] of Object.entries(value ?? {})) {
    const child = field.fields?.[name] ?? field.entry;
    if (child) yield* singles(child, own, [...key, field.type === "list" ? Number(name) : name]);
  }
}

function Found({ query }: { query: string }) {
  const words = query.toLowerCase().split(/\s+/);
  const trail = (key: Key) =>
    key.map((step, at) => (typeof step === "number" ? step + 1 : labelOf(key.slice(0, at + 1)))).join(" › ");
  const found = [...singles({ type: "section", fields: FIELDS }, settings.value, [])].filter(({ field, key }) => {
    const text = `${key.join(".")} ${trail(key)} ${retell(field.doc ?? "")}`.toLowerCase();
    return words.every((word) => text.includes(word));
  });
  return (
    <Card title={say("Search")}>
      {found.map(({ key, ...own }) => (
        <Setting key={key.join(".")} {...own} at={key} label={trail(key)} write={save} />
      ))}
      {!found.length && <p class="empty">{say("No setting matches.")}</p>}
    </Card>
  );
}

function Section({ name }: { name?: string }) {
  const values = settings.value as unknown as Values;
  if (!name) {
    return (
      <Card title={say("General")}>
        <Fields field={{ type: "section", fields: GENERAL }} value={values} at={[]} write={save} />
      </Card>
    );
  }
  return (
    <Card title={labelOf([name])} aside={<code>{name}</code>}>
      <Hint>
        <Sentence text={retell(FIELDS[name].doc ?? "")} />
      </Hint>
      <Fields field={FIELDS[name]} value={values[name]} at={[name]} write={save} />
      {name === "midi" && <Learn />}
    </Card>
  );
}

export function Advanced() {
  const query = useSignal("");
  const current = SECTIONS.find((name) => place.value === `advanced/${name}`);
  const link = (name: string | undefined, title: string) => (
    <a
      key={name}
      href={name ? `#advanced/${name}` : "#advanced"}
      aria-current={name === current && !query.value ? "page" : undefined}
      onClick={() => {
        query.value = "";
      }}
    >
      {title}
    </a>
  );
  return (
    <div class="advanced">
      <nav aria-label={say("Advanced")}>
        <input
          type="search"
          aria-label={say("Search")}
          placeholder={say("Search")}
          value={query.value}
          onInput={({ currentTarget }) => {
            query.value = currentTarget.value;
          }}
        />
        {link(undefined, say("General"))}
        {SECTIONS.map((name) => link(name, labelOf([name])))}
      </nav>
      <div class="stack" id="settings">
        {query.value.trim() ? <Found query={query.value.trim()} /> : <Section key={current} name={current} />}
        <Hint>{say("A change goes on air at once, and is saved in {}", profile.value.path)}</Hint>
      </div>
    </div>
  );
}
