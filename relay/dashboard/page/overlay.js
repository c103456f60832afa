// The avatar alone on a transparent page, for an OBS browser source.
import { follow, portrait } from "./portrait.js";

const query = new URLSearchParams(location.search);
const route = `/api/avatars/${Number(query.get("avatar"))}`;
const draw = await portrait("shown", query.has("vrm") && `${route}/vrm`).catch(() => portrait("shown"));
follow(`${route}/stream?smooth`, (picture) => draw(picture.shown));
