// The avatar in a frame: the performer's own VRM, or else the built-in figure.
import { effect, signal, useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { portrait } from "/portrait.js";
import { chosen, picture, profile } from "./state";
import type { Frame } from "./types";
import type { Pictures } from "./widgets";
import { say } from "./words";

export const showVrm = signal(localStorage.showVrm !== "false");
effect(() => {
  localStorage.showVrm = showVrm.value;
});

const PRESETS = "aa ih ou ee oh blink blinkLeft blinkRight lookUp lookDown lookLeft lookRight".split(" ");
const AT_REST: Frame = {
  weights: {},
  sent: {},
  poses: {},
  presets: Object.fromEntries(PRESETS.map((name) => [name, 0])),
  trace: [],
};

interface Loaded {
  canvas: HTMLCanvasElement;
  draw: (frame: Frame) => void;
}

// A VRM takes seconds to load and a browser has few WebGL contexts, so two canvases are kept and move between screens.
const kept = new Map<string, { url: string; loaded: Promise<Loaded> }>();
let made = 0;

async function make(url: string): Promise<Loaded> {
  const holder = document.createElement("div");
  const { id } = holder.appendChild(Object.assign(document.createElement("canvas"), { id: `portrait-${made++}` }));
  document.getElementById("backstage")?.append(holder);
  try {
    const draw = await portrait(id, url);
    return { draw, canvas: holder.firstElementChild as HTMLCanvasElement };
  } finally {
    holder.remove();
  }
}

function load(slot: string, url: string): Promise<Loaded> {
  const old = kept.get(slot);
  if (old?.url === url) return old.loaded;
  const release = ({ canvas }: Loaded) =>
    canvas.getContext("webgl2")?.getExtension("WEBGL_lose_context")?.loseContext();
  old?.loaded.then(release, () => {});
  const loaded = make(url);
  kept.set(slot, { url, loaded });
  return loaded;
}

interface Props {
  frame: "raw" | "shown" | "tuned";
  title: string;
  from?: Pictures;
  children?: ComponentChildren;
}

export function Portrait({ frame, title, from = picture, children }: Props) {
  const { vrm } = profile.value;
  const url = vrm && showVrm.value ? `/api/avatars/${chosen.value}/vrm?stamp=${vrm.stamp}` : "";
  const holder = useRef<HTMLDivElement>(null);
  const note = useSignal("");
  useEffect(() => {
    let [stop, shown] = [() => {}, true];
    note.value = url && say("Loading your avatar…");
    const slot = frame === "raw" ? "raw" : "shown";
    load(slot, url).then(
      ({ canvas, draw }) => {
        if (!shown) return;
        note.value = "";
        holder.current?.replaceChildren(Object.assign(canvas, { id: slot }));
        stop = effect(() => draw(from.value?.[frame] ?? AT_REST));
      },
      () => {
        note.value = say("This browser could not show the VRM. Your renderer is not affected.");
      },
    );
    return () => {
      shown = false;
      stop();
      holder.current?.replaceChildren();
    };
  }, [url, frame, from]);
  return (
    <figure class="portrait">
      <div ref={holder} />
      <figcaption>
        {title}
        {children}
      </figcaption>
      {note.value && <p role="status">{note.value}</p>}
    </figure>
  );
}
