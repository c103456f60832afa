// The room from above, with the walker, other people and the route. Its buttons choose a destination.
import { byId, colour, fill, make, surface } from "./dom.js";
import { say } from "./words.js";

let map;

/** The map comes once, in a picture that may never be drawn. */
export function keepMap(picture) {
  map = picture.walk?.map ?? map;
}

export function drawRoom(canvas, walk, choose) {
  canvas.parentElement.hidden = !walk;
  if (!walk) return;
  const button = (name, label) => make("button", { ariaPressed: !!name && name === walk.destination, onclick: () => choose(name) }, label);
  fill(byId("destinations"), [...Object.keys(map.places).map((name) => button(name, name)), button("", say("End the walk"))]);
  Object.assign(byId("walk-state"), { textContent: say(walk.state), className: `pill ${walk.state === "stop" ? "lost" : "tracked"}` });
  byId("walk-reason").textContent = say(walk.reason);
  const { pen, width, height } = surface(canvas);
  const scale = Math.min(width / map.size[0], height / map.size[1]);
  const at = ([x, z]) => [width / 2 + scale * (x - map.size[0] / 2), height / 2 - scale * (z - map.size[1] / 2)];
  const disc = (place, radius, tone) => {
    pen.fillStyle = colour(tone);
    pen.beginPath();
    pen.arc(...at(place), radius, 0, 2 * Math.PI);
    pen.fill();
  };
  for (const [runs, tone] of [[map.free, "well"], [map.obstacles, "soft"]]) {
    pen.fillStyle = colour(tone);
    for (const [x, z, length] of runs) pen.fillRect(...at([x, z + length]), scale * map.cell + 0.6, scale * length);
  }
  Object.assign(pen, { strokeStyle: colour("good"), lineWidth: 3, lineJoin: "round", font: "13px system-ui" });
  pen.beginPath();
  for (const place of walk.route) pen.lineTo(...at(place));
  pen.stroke();
  for (const [name, place] of Object.entries(map.places)) {
    disc(place, 5, "filled");
    pen.fillText(name, at(place)[0] + 8, at(place)[1] - 6);
  }
  for (const place of walk.people) disc(place, scale * 0.25, "lost");
  if (walk.walker) disc(walk.walker, scale * walk.radius, "good");
  if (walk.hazard) disc(walk.hazard, 4, "bad");
}
