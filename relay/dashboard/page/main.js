import { drawBody } from "./body.js";
import { ask, byId, fill, make } from "./dom.js";
import { pill, showInputs, showMeters } from "./panels.js";
import { follow, portrait } from "./portrait.js";
import { drawRoom, keepMap } from "./room.js";
import { controls } from "./settings.js";
import { Timeline } from "./timeline.js";
import { language, say, translatePage } from "./words.js";

const about = await ask("about");
let index = 0, stream, timeline, profile, draws, lastTask;
const own = (route, body) => ask(`avatars/${index}/${route}`, body);

function notify(text, state = "done") {
  Object.assign(byId("task"), { hidden: !text, className: state }).firstChild.textContent = say(text);
}

const post = (route, body) => own(route, body).catch((error) => notify(error.message, "failed"));

function showSettings(answer) {
  const focused = document.activeElement?.id;
  profile = answer;
  const save = async (key, value) => showSettings(await own("setting", { key, value }));
  byId("settings").replaceChildren(...controls(about.schema, profile.settings, save));
  if (focused) byId(focused)?.focus();
}

async function showPortraits() {
  if (!profile) return; // `choose` calls this again once it has loaded
  const wanted = byId("own-avatar").checked;
  const missing = !about.vrm_preview ? "This build has no VRM preview. Install Node.js, then install relay again."
    : !profile.settings.avatar.vrm ? "Set avatar.vrm to your avatar's file first." : "";
  const url = wanted && !missing && `/api/avatars/${index}/vrm`;
  byId("vrm-note").textContent = say(wanted ? missing : "");
  byId("overlay").href = `/view?avatar=${index}${url ? "&vrm" : ""}`;
  try {
    draws = await Promise.all([portrait("raw", url), portrait("shown", url)]);
  } catch {
    byId("vrm-note").textContent = say("The browser could not show this VRM.");
  }
}

function draw(picture) {
  const inGap = picture.tracking === "filled" || picture.tracking === "lost";
  draws[0](picture.raw);
  draws[1](picture.shown);
  pill(inGap ? "frozen" : "", byId("raw-state"));
  pill(inGap ? "filling" : "", byId("shown-state"));
  timeline.draw(byId("timeline"), picture);
  showMeters(picture);
  drawBody(byId("body"), picture.body);
  drawRoom(byId("room"), picture.walk, (target) => post("action", { action: "destination", target }));
  const { state, text } = picture.task;
  if (state + text !== lastTask && (lastTask !== undefined || state === "running")) notify(text, state);
  lastTask = state + text;
}

async function choose(chosen) {
  stream?.close();
  index = chosen;
  timeline = new Timeline();
  showSettings(await own("profile"));
  await showPortraits();
  stream = follow(`/api/avatars/${index}/stream`, draw, (picture) => {
    timeline.add(picture);
    keepMap(picture);
  });
}

async function poll() {
  try {
    const { avatars } = await ask("status");
    const avatar = avatars[index];
    const options = (names, current) => names.map((name, at) => make("option", { value: at, defaultSelected: at === current }, name));
    fill(byId("avatar"), options(avatars.map(({ name }) => name), index));
    fill(byId("profile"), options(avatar.profiles, avatar.profiles.indexOf(avatar.name)));
    byId("profile").hidden = avatar.profiles.length < 2;
    pill(avatar.inputs[0]?.state ?? "running", byId("state"));
    for (const [id, on] of Object.entries({ away: avatar.away, bypass: avatar.bypass, record: avatar.recording })) byId(id).ariaPressed = on;
    fill(byId("problems"), avatar.problems.map((problem) => make("p", {}, say(problem))));
    showInputs(avatar.inputs, about.addresses);
    // An edit made elsewhere shows up, but never under the user's hands.
    const latest = await own("profile");
    const typing = document.activeElement?.matches("#settings input");
    if (!typing && JSON.stringify(latest) !== JSON.stringify(profile)) showSettings(latest);
  } catch {
    pill("offline", byId("state"));
  }
  setTimeout(poll, 500);
}

function setLanguage(chosen) {
  translatePage(chosen);
  byId("language").textContent = chosen === "ja" ? "English" : "日本語";
  if (profile) showSettings(profile);
}

const root = document.documentElement;
root.dataset.theme = localStorage.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
byId("theme").onclick = () => (localStorage.theme = root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark");
byId("language").onclick = () => setLanguage((localStorage.language = language === "ja" ? "en" : "ja"));
for (const action of ["away", "bypass", "recentre"]) byId(action).onclick = () => post("action", { action });
byId("record").onclick = async () => {
  const answer = await post("record", {});
  if (answer) notify(`The recording is in ${answer.path}`);
};
byId("neutral").onclick = () => post("calibrate", { what: "neutral" });
byId("calibrate-vowels").onclick = () => post("calibrate", { what: "vowels" });
byId("learn").onclick = () => post("learn", { action: byId("learn-action").value, target: byId("learn-target").value });
byId("cancel").onclick = () => post("cancel", {}).then(() => notify(""));
byId("avatar").onchange = ({ target }) => choose(Number(target.value));
byId("profile").onchange = ({ target }) => post("action", { action: "profile", target: target.selectedOptions[0].textContent });
byId("own-avatar").onchange = showPortraits;
byId("learn-action").append(...about.schema.fields.midi.fields.bindings.entry.fields.action.choices.map((name) => make("option", {}, name)));
setLanguage(language);
await choose(0);
poll();
