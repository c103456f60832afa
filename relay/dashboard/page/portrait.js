import { byId } from "./dom.js";
import { drawFigure } from "./figure.js";

/** Returns a function that draws frames in the element with this id: as a VRM, if given its URL. */
export async function portrait(id, vrmUrl) {
  const canvas = /** @type {HTMLCanvasElement} */ (byId(id).cloneNode()); // a canvas keeps its first kind of context for life
  const draw = vrmUrl ? await (await import("./vrm.js")).loadAvatar(canvas, vrmUrl) : (frame) => drawFigure(canvas, frame);
  byId(id).replaceWith(canvas);
  canvas.dataset.kind = vrmUrl ? "vrm" : "figure";
  return draw;
}

/** Calls `draw` with the newest picture, at most once for each of the browser's frames. */
export function follow(url, draw, onEach = (_picture) => {}) {
  const source = new EventSource(url);
  let latest = null;
  const drawLatest = () => {
    const picture = latest;
    latest = null;
    draw(picture);
  };
  source.onmessage = ({ data }) => {
    if (!latest) requestAnimationFrame(drawLatest);
    latest = JSON.parse(data);
    onEach(latest);
  };
  return source;
}
