// Time runs to the right. What lies between "on air" and "now" is waiting in the buffer.
import { effect } from "@preact/signals";
import { colour, surface } from "/dom.js";
import { chosen, pictureListeners } from "../state";
import type { Picture } from "../types";
import { Drawing, type Pictures } from "../widgets";
import { say } from "../words";
import { KINDS } from "./kinds";

const PAST = 9; // s shown behind the air
const LONGEST_STEP = 0.5; // s between two points of one line
const TOP = 20; // px, for the labels
const STRIP = 18; // px, for the kinds of loss
const LANES = [
  { name: say("Head"), scale: (yaw: number) => 0.5 + Math.tanh(yaw / 45) / 2 },
  { name: say("Jaw"), scale: (jaw: number) => jaw },
];

interface Sample {
  time: number;
  trace: number[] | null;
  filled?: boolean;
  loss?: string | null;
}

export class History {
  incoming: Sample[] = [];
  shown: Sample[] = [];

  clear() {
    this.incoming = [];
    this.shown = [];
  }

  add = ({ now, time, incoming, shown, tracking, loss, delay = 0 }: Picture) => {
    const last = this.shown.at(-1)?.time ?? -Infinity;
    if (incoming !== undefined) this.incoming.push({ time: now, trace: incoming });
    if (shown && time !== undefined && time !== last) {
      if (time < last) this.shown = []; // the delay was lengthened
      this.shown.push({
        time,
        trace: shown.trace,
        filled: !!loss || tracking === "filled" || tracking === "lost",
        loss,
      });
    }
    for (const list of [this.incoming, this.shown]) while (list[0]?.time < now - delay - PAST) list.shift();
  };
}

export const history = new History();
pictureListeners.add(history.add);
effect(() => {
  chosen.value;
  history.clear();
});

/** The stretches over which `kindOf` gives the same name. */
function spans(samples: Sample[], end: number, kindOf: (sample: Sample) => string | undefined) {
  const found: { from: number; to: number; kind: string }[] = [];
  samples.forEach((sample, at) => {
    const [kind, to, last] = [kindOf(sample), samples[at + 1]?.time ?? end, found.at(-1)];
    if (last && last.kind === kind && last.to === sample.time) last.to = to;
    else if (kind) found.push({ from: sample.time, to, kind });
  });
  return found;
}

function draw(canvas: HTMLCanvasElement, { incoming, shown }: History, { now, delay = 0 }: Picture) {
  const { pen, width, height } = surface(canvas);
  const [lane, onAir] = [(height - TOP - STRIP) / LANES.length, now - delay];
  const x = (time: number) => width * (1 + (time - now) / (PAST + delay));
  pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  pen.fillStyle = colour("well");
  pen.fillRect(x(onAir), TOP, width - x(onAir), height);

  const waiting = incoming.filter(({ time }) => time > onAir);
  const aired = shown.filter(({ time }) => time <= onAir);
  const losses = [
    ...spans(aired, onAir, ({ filled, loss }) => (filled ? (loss && loss in KINDS ? loss : "soft") : undefined)),
    ...spans(waiting, now, ({ trace }) => (trace ? undefined : "soft")),
  ];
  for (const { from, to, kind } of losses) {
    const [left, across] = [x(from), Math.max(x(to) - x(from), 3)];
    Object.assign(pen, { fillStyle: colour(kind), globalAlpha: 0.16 }).fillRect(left, TOP, across, height);
    Object.assign(pen, { globalAlpha: 1 }).fillRect(left, height - 3, across, 3);
    const title = KINDS[kind]?.title ?? "";
    if (pen.measureText(title).width < across + 24) {
      Object.assign(pen, { fillStyle: colour("ink"), textAlign: "center" }).fillText(
        title,
        left + across / 2,
        height - 7,
      );
    }
  }

  pen.lineJoin = pen.lineCap = "round";
  LANES.forEach(({ name, scale }, index) => {
    const y = (trace: number[]) => TOP + lane * (index + 0.92 - 0.84 * scale(trace[index]));
    const line = (samples: Sample[], filled: boolean, tone: string, lineWidth: number) => {
      pen.beginPath();
      samples.forEach((sample, at) => {
        const before = samples[at - 1];
        if (!before?.trace || !sample.trace || !!sample.filled !== filled || sample.time - before.time > LONGEST_STEP)
          return;
        pen.moveTo(x(before.time), y(before.trace));
        pen.lineTo(x(sample.time), y(sample.trace));
      });
      Object.assign(pen, { strokeStyle: colour(tone), lineWidth }).stroke();
    };
    line(waiting, false, "soft", 1.25);
    line(aired, false, "good", 1.75);
    line(aired, true, "fill", 3);
    Object.assign(pen, { fillStyle: colour("soft"), textAlign: "left" }).fillText(name, 0, TOP + lane * index + 12);
  });

  Object.assign(pen, { fillStyle: colour("ink"), textAlign: "right" }).fillRect(x(onAir) - 1.5, 4, 1.5, height);
  pen.fillText(say("On air"), x(onAir) - 7, 13);
  const held = say("held back {} s", delay);
  if (width - x(onAir) > pen.measureText(held).width + 8)
    Object.assign(pen, { fillStyle: colour("soft") }).fillText(held, width, 13);
}

export const Swatch = ({ tone, stroke = false }: { tone: string; stroke?: boolean }) => (
  <i class={stroke ? "swatch stroke" : "swatch"} style={{ background: `var(--${tone})` }} />
);

export function Timeline(props: { history: History; from?: Pictures }) {
  return (
    <>
      <Drawing
        id="timeline"
        label={say("Your head and jaw over the last few seconds")}
        from={props.from}
        draw={(canvas, picture) => draw(canvas, props.history, picture)}
      />
      <ul class="legend">
        <li>
          <Swatch tone="good" stroke /> {say("Tracked")}
        </li>
        <li>
          <Swatch tone="fill" stroke /> {say("Filled by relay")}
        </li>
        {Object.entries(KINDS).map(([kind, { title, meaning }]) => (
          <li key={kind} title={meaning}>
            <Swatch tone={kind} /> {title}
          </li>
        ))}
      </ul>
    </>
  );
}
