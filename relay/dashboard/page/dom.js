// Text is only ever set as text: names come from the network.

export const byId = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Replaces an element's children, unless that would change nothing: a selection or an open list survives. */
export function fill(element, children) {
  const text = children.map((child) => child.outerHTML).join();
  if (element.shownText !== text) element.replaceChildren(...children);
  element.shownText = text;
}

/** A cleared 2D context that draws in CSS pixels, and the canvas's size in those. */
export function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return { pen, width, height };
}

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

export async function ask(route, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const reply = await fetch(`/api/${route}`, body ? post : {});
  const answer = await reply.json();
  if (!reply.ok) throw new Error(answer.error);
  return answer;
}
