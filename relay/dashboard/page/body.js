// The generated body among its sensor cubes, from the side and from the front.
import { colour, surface } from "./dom.js";

export function drawBody(canvas, body) {
  canvas.parentElement.hidden = !body;
  if (!body) return;
  const { pen, width, height } = surface(canvas);
  const scale = height / 1.78;
  pen.fillStyle = colour("line");
  pen.fillRect(0, height - 2, width, 2);
  for (const [origin, across] of [[0.28 * width, (point) => point[2]], [0.78 * width, (point) => -point[0]]]) {
    const at = (point) => [origin + scale * across(point), height - 4 - scale * point[1]];
    for (const cube of body.cubes.toSorted((a, b) => a[3] - b[3])) {
      const [x, y] = at(cube), side = 0.46 * body.side * scale; // smaller than life, since the layers overlap
      pen.fillStyle = colour(cube[3] ? "lost" : "well");
      pen.fillRect(x - side / 2, y - side / 2, side, side);
    }
    Object.assign(pen, { lineWidth: 5, lineCap: "round" });
    for (const [name, [from, to]] of Object.entries(body.bones)) {
      pen.strokeStyle = colour(name.startsWith("Left") ? "filled" : "good");
      pen.beginPath();
      pen.moveTo(...at(from));
      pen.lineTo(...at(to));
      if (name === "Head") pen.arc(at(to)[0], at(to)[1] - 0.1 * scale, 0.09 * scale, Math.PI / 2, 2.5 * Math.PI);
      pen.stroke();
    }
  }
}
