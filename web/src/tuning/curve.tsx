// A shape's response as a curve with three handles: where it starts, how it bends, and where it ends.
import { useSignalEffect } from "@preact/signals";
import { useRef } from "preact/hooks";
import { picture } from "../state";
import type { Point, Tuning } from "../types";
import { clamp } from "../widgets";
import { say } from "../words";
import { respond } from "./edits";

export const LIMITS = { gain: 4, dead_zone: 0.8, curve: [0.25, 4] } as const;
const BOX = { left: 26, top: 12, width: 300, height: 150 };
const SAMPLES = 80;

const round = (value: number) => Math.round(100 * value) / 100;
const toScreen = ([x, y]: Point): Point => [BOX.left + BOX.width * x, BOX.top + BOX.height * (1 - clamp(y))];

/** The share of the way beyond the dead zone at which the curve reaches its end. */
const reachOf = ({ gain, curve }: Tuning) => Math.min(gain ** (-1 / curve), 1);
const weightAt = ({ dead_zone }: Tuning, share: number) => dead_zone + (1 - dead_zone) * share;

interface Handle {
  name: string;
  share: (tuning: Tuning) => number;
  drag: (tuning: Tuning, to: Point) => Partial<Tuning>;
}

const HANDLES: Handle[] = [
  {
    name: "start",
    share: () => 0,
    drag: ({ range }, [x, y]) => ({
      dead_zone: round(Math.min(x, LIMITS.dead_zone)),
      range: [round(y < 0.04 ? 0 : y), range[1]],
    }),
  },
  {
    name: "bend",
    share: (tuning) => reachOf(tuning) / 2,
    drag: (tuning, [, y]) => {
      const [low, end] = [tuning.range[0], respond(tuning, 1)];
      const curve = round(clamp(-Math.log2(clamp((y - low) / (end - low || 1), 0.01, 0.99)), ...LIMITS.curve));
      return { curve, gain: tuning.gain > 1 ? round(Math.min(reachOf(tuning) ** -curve, 100)) : tuning.gain }; // the end stays put
    },
  },
  {
    name: "end",
    share: reachOf,
    drag: ({ dead_zone, curve, range }, [x, y]) => {
      const reach = clamp((x - dead_zone) / (1 - dead_zone), 1 / LIMITS.gain);
      return { gain: round(Math.min(reach ** -curve, 100)), range: [range[0], round(y > 0.96 ? 1 : y)] };
    },
  },
];

interface Props {
  shape: string;
  tuning: Tuning;
  preview: (changes: Partial<Tuning>) => void;
  commit: () => void;
}

export function Curve({ shape, tuning, preview, commit }: Props) {
  const [svg, dot, latest] = [useRef<SVGSVGElement>(null), useRef<SVGCircleElement>(null), useRef(tuning)];
  latest.current = tuning;
  useSignalEffect(() => {
    const weight = clamp(picture.value?.untuned?.weights[shape] ?? 0);
    dot.current?.setAttribute("transform", `translate(${toScreen([weight, respond(latest.current, weight)])})`);
  });
  const pointOf = ({ clientX, clientY }: PointerEvent): Point => {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(svg.current?.getScreenCTM()?.inverse());
    return [clamp((x - BOX.left) / BOX.width), clamp(1 - (y - BOX.top) / BOX.height)];
  };
  const points = Array.from({ length: SAMPLES + 1 }, (_, at) =>
    toScreen([at / SAMPLES, respond(tuning, at / SAMPLES)]),
  );
  return (
    <svg
      ref={svg}
      class="curve"
      viewBox="0 0 340 186"
      role="img"
      aria-label={say("How the avatar follows your face. The sliders below set the same.")}
    >
      <rect x={BOX.left} y={BOX.top} width={BOX.width} height={BOX.height} rx="4" />
      <polyline class="plain" points={`${toScreen([0, 0])} ${toScreen([1, 1])}`} />
      <polyline points={points.join(" ")} />
      <text x="176" y="180">
        {say("Your face")} →
      </text>
      <text transform="translate(14 87) rotate(-90)">{say("Avatar")} →</text>
      {!tuning.mute &&
        HANDLES.map(({ name, share, drag }) => {
          const weight = weightAt(tuning, share(tuning));
          return (
            <g
              key={name}
              class="handle"
              data-handle={name}
              transform={`translate(${toScreen([weight, respond(tuning, weight)])})`}
              onPointerDown={(event) => event.currentTarget.setPointerCapture(event.pointerId)}
              onPointerMove={(event) =>
                event.currentTarget.hasPointerCapture(event.pointerId) && preview(drag(tuning, pointOf(event)))
              }
              onLostPointerCapture={commit}
            >
              <circle class="reach" r="18" />
              <circle r="7" />
            </g>
          );
        })}
      <circle ref={dot} class="now" r="4.5" />
    </svg>
  );
}
