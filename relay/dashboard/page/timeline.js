// Time runs to the right. What lies between "on air" and "now" is waiting in the buffer.
import { colour, surface } from "./dom.js";
import { say } from "./words.js";

const PAST = 9; // seconds shown behind the air
const LANES = [["head", (yaw) => 0.5 + Math.tanh(yaw / 45) / 2], ["jaw", (jaw) => jaw]];

export class Timeline {
  incoming = [];
  shown = [];

  add({ now, time, incoming, shown, tracking, delay = 0 }) {
    if (incoming !== undefined) this.incoming.push({ time: now, trace: incoming });
    if (shown && time !== this.shown.at(-1)?.time) {
      if (time < this.shown.at(-1)?.time) this.shown = []; // the delay was lengthened
      this.shown.push({ time, trace: shown.trace, filled: tracking === "filled" || tracking === "lost" });
    }
    for (const list of [this.incoming, this.shown]) while (list[0]?.time < now - delay - PAST) list.shift();
  }

  draw(canvas, { now, delay = 0 }) {
    const { pen, width, height } = surface(canvas);
    const top = 20, lane = (height - top) / LANES.length;
    const x = (time) => width * (1 + (time - now) / (PAST + delay));
    const air = x(now - delay);
    pen.fillStyle = colour("well");
    pen.fillRect(air, top, width - air, height);
    pen.fillStyle = colour("lost");
    pen.globalAlpha = 0.2;
    pen.beginPath();
    this.incoming.forEach(({ time, trace }, index) => {
      if (!trace) pen.rect(x(time), top, x(this.incoming[index + 1]?.time ?? now) - x(time), height);
    });
    pen.fill();
    pen.globalAlpha = 1;
    pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
    pen.lineJoin = pen.lineCap = "round";
    LANES.forEach(([name, scale], index) => {
      const line = (points, wanted, tone, thickness) => {
        pen.beginPath();
        points.forEach((point, at) => {
          const previous = points[at - 1];
          if (!previous?.trace || !point.trace || !wanted(point) || point.time - previous.time > 0.5) return;
          for (const [move, own] of [["moveTo", previous], ["lineTo", point]]) {
            pen[move](x(own.time), top + lane * (index + 0.92 - 0.84 * scale(own.trace[index])));
          }
        });
        Object.assign(pen, { strokeStyle: colour(tone), lineWidth: thickness }).stroke();
      };
      line(this.incoming, (point) => point.time > now - delay, "soft", 1.25);
      line(this.shown, (point) => !point.filled, "good", 1.75);
      line(this.shown, (point) => point.filled, "filled", 2.75);
      Object.assign(pen, { fillStyle: colour("soft"), textAlign: "left" }).fillText(say(name), 0, top + lane * index + 12);
    });
    Object.assign(pen, { fillStyle: colour("ink"), textAlign: "right" });
    pen.fillRect(air - 1, 4, 1.5, height);
    pen.fillText(say("On air"), air - 6, 13);
    if (width - air > 110) Object.assign(pen, { fillStyle: colour("soft") }).fillText(say(`buffer, ${delay} s`), width, 13);
  }
}
