// The avatar alone on a transparent page, for an OBS browser source.
import { byId } from "./dom.js";
import { follow, portrait } from "./portrait.js";

const query = new URLSearchParams(location.search);
const route = `/api/avatars/${Number(query.get("avatar"))}`;
let draw = query.has("vrm") ? null : await portrait("shown");
let loaded = null;

/** If the performer's own avatar cannot be shown, nothing is: never someone else's face. */
async function show(stamp) {
  loaded = stamp;
  draw = stamp && (await portrait("shown", `${route}/vrm?stamp=${stamp}`).catch(() => null));
  byId("shown").style.visibility = draw ? "visible" : "hidden";
}

const RETRY = 2000; // ms
let loading = null;
function connect() {
  const source = follow(`${route}/stream?smooth`, (picture) => {
    if (query.has("vrm") && picture.vrm !== loaded) loading ??= show(picture.vrm).finally(() => (loading = null));
    if (draw) draw(picture.shown);
  });
  // A browser tries again by itself after a lost connection, but not after "still starting".
  source.onerror = () => source.readyState === EventSource.CLOSED && setTimeout(connect, RETRY);
}
connect();
