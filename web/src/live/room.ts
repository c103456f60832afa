// The room from above, with the walker, other people and the route.
import { colour, surface } from "/dom.js";
import type { Point, RoomMap, Walk } from "../types";

const PERSON = 0.25; // m, radius

export function drawRoom(canvas: HTMLCanvasElement, walk: Walk, map: RoomMap) {
  const { pen, width, height } = surface(canvas);
  const scale = Math.min(width / map.size[0], height / map.size[1]);
  const at = ([x, z]: Point): Point => [
    width / 2 + scale * (x - map.size[0] / 2),
    height / 2 - scale * (z - map.size[1] / 2),
  ];
  const disc = (place: Point, radius: number, tone: string) => {
    pen.fillStyle = colour(tone);
    pen.beginPath();
    pen.arc(...at(place), radius, 0, 2 * Math.PI);
    pen.fill();
  };
  const cells = (runs: RoomMap["free"], tone: string) => {
    pen.fillStyle = colour(tone);
    for (const [x, z, length] of runs) pen.fillRect(...at([x, z + length]), scale * map.cell + 0.6, scale * length);
  };
  cells(map.free, "well");
  cells(map.obstacles, "soft");
  Object.assign(pen, { strokeStyle: colour("good"), lineWidth: 3, lineJoin: "round", font: "13px system-ui" });
  pen.beginPath();
  for (const place of walk.route) pen.lineTo(...at(place));
  pen.stroke();
  for (const [name, place] of Object.entries(map.places)) {
    disc(place, 5, "fill");
    pen.fillText(name, at(place)[0] + 8, at(place)[1] - 6);
  }
  for (const place of walk.people) disc(place, scale * PERSON, "warn");
  if (walk.walker) disc(walk.walker, scale * walk.radius, "good");
  if (walk.hazard) disc(walk.hazard, 4, "bad");
}
