// The generated body among its sensor cubes, from the side and from the front.
import { colour, surface } from "/dom.js";
import type { Body, Point } from "../types";

const HEIGHT = 1.78; // m that the picture holds

export function drawBody(canvas: HTMLCanvasElement, body: Body) {
  const { pen, width, height } = surface(canvas);
  const scale = height / HEIGHT;
  const views = [
    { origin: 0.28 * width, across: (point: number[]) => point[2] },
    { origin: 0.78 * width, across: (point: number[]) => -point[0] },
  ];
  pen.fillStyle = colour("line");
  pen.fillRect(0, height - 2, width, 2);
  for (const { origin, across } of views) {
    const at = (point: number[]): Point => [origin + scale * across(point), height - 4 - scale * point[1]];
    const side = 0.46 * body.side * scale; // smaller than life, since the layers overlap
    for (const cube of body.cubes.toSorted((a, b) => a[3] - b[3])) {
      const [x, y] = at(cube);
      pen.fillStyle = colour(cube[3] ? "warn" : "well");
      pen.fillRect(x - side / 2, y - side / 2, side, side);
    }
    Object.assign(pen, { lineWidth: 5, lineCap: "round" });
    for (const [name, [from, to]] of Object.entries(body.bones)) {
      pen.strokeStyle = colour(name.startsWith("Left") ? "fill" : "good");
      pen.beginPath();
      pen.moveTo(...at(from));
      pen.lineTo(...at(to));
      if (name === "Head") pen.arc(at(to)[0], at(to)[1] - 0.1 * scale, 0.09 * scale, Math.PI / 2, 2.5 * Math.PI);
      pen.stroke();
    }
  }
}
