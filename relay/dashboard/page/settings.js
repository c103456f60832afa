// Controls for every setting, built from the profile's schema.
import { make } from "./dom.js";
import { say } from "./words.js";

const WIDEST_SLIDER = 100;
const opened = new Set(["repair"]);

/** `save(key, value)` resolves once the daemon has taken the change, and rejects with its reason if not. */
export function controls(schema, settings, save) {
  const { version, ...fields } = schema.fields;
  return sectionOf({ fields }, settings, [], save);
}

function sectionOf({ fields }, values, key, save) {
  return Object.entries(fields).map(([name, field]) => control(name, field, values?.[name], [...key, name], save));
}

const isGroup = (field) => field.type === "section" || field.type === "table" || field.entry?.type === "section";

function control(name, field, value, key, save) {
  const error = make("p", { className: "error", role: "alert" });
  const commit = (at, entered) => save(at, entered).catch((refusal) => (error.textContent = say(refusal.message)));
  const hint = make("p", { className: "hint" }, say(field.doc ?? ""));
  if (!isGroup(field)) {
    const input = editor(field, value, (entered) => commit(key, entered));
    (input.lastElementChild?.type === "number" ? input.lastElementChild : input).id = key.join(".");
    return make("div", { className: "setting" }, make("label", { htmlFor: key.join(".") }, name), input, hint, error);
  }
  const children = field.type === "section" ? sectionOf(field, value, key, save) : entries(field, value, key, save, commit);
  const id = key.join(".");
  const group = make("details", { open: opened.has(id) }, make("summary", {}, name), hint, ...children, error);
  group.ontoggle = () => (group.open ? opened.add(id) : opened.delete(id));
  return group;
}

function entries(field, values, key, save, commit) {
  const isList = field.type === "list";
  const entry = isGroup(field.entry) ? field.entry : { ...field.entry, low: field.low, high: field.high };
  const rows = Object.entries(values ?? {}).map(([name, value]) => {
    const at = [...key, isList ? Number(name) : name];
    const row = control(isList ? `${Number(name) + 1}. ${value.name ?? value.protocol ?? value.action ?? ""}` : name, entry, value, at, save);
    if (isGroup(entry)) row.append(make("div", { className: "row" }, make("button", { onclick: () => commit(at, null) }, say("Remove"))));
    return row;
  });
  if (entry.fields?.action) return rows; // MIDI bindings are added by learning them
  const name = make("input", { placeholder: say("name"), ariaLabel: say("name"), hidden: isList && !entry.fields.name });
  const add = () => {
    const at = [...key, isList ? values.length : name.value];
    opened.add(at.join("."));
    commit(at, !isGroup(entry) ? 0 : isList && entry.fields.name ? { name: name.value } : {});
  };
  return [...rows, make("div", { className: "row" }, name, make("button", { onclick: add }, say("Add")))];
}

function editor(field, value, commit) {
  const input = (properties, read) => make("input", { ...properties, onchange: ({ target }) => commit(read(target)) });
  switch (field.type) {
    case "switch":
      return input({ type: "checkbox", checked: value }, (own) => own.checked);
    case "choice": {
      const options = [...(field.optional ? [""] : []), ...field.choices].map((choice) => make("option", { selected: choice === value }, choice));
      return make("select", { onchange: ({ target }) => commit(target.value || null) }, ...options);
    }
    case "integer":
    case "number": {
      const limits = { min: field.low, max: field.high, step: field.type === "integer" ? 1 : 0.01 };
      const read = (own) => (own.value === "" ? null : Number(own.value));
      const number = input({ type: "number", ...limits, value: value ?? "" }, read);
      if (field.optional || field.high - field.low > WIDEST_SLIDER) return number;
      const slider = input({ type: "range", ...limits, value, tabIndex: -1, oninput: () => (number.value = slider.value) }, read);
      return make("div", { className: "slider" }, slider, number);
    }
    case "numbers":
    case "list": {
      const parts = (own) => own.value.split(/[,、]/).map((part) => part.trim()).filter(Boolean);
      const read = (own) => (own.value.trim() ? parts(own).map(field.type === "list" ? String : Number) : null);
      return input({ value: (value ?? []).join(", ") }, read);
    }
    case "secret":
      return input({ type: "password", autocomplete: "off", placeholder: value ? "••••••••" : "" }, (own) => own.value);
    default:
      return input({ value: value ?? "", spellcheck: false }, (own) => own.value || null);
  }
}
