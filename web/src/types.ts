// What the daemon sends. docs/dashboard.md describes the routes.

export type Key = (string | number)[];
export type Change = [key: Key, value: unknown];

export interface Field {
  type: "section" | "table" | "list" | "numbers" | "choice" | "switch" | "integer" | "number" | "text" | "secret";
  doc?: string;
  default?: unknown;
  optional?: boolean;
  low?: number | null;
  high?: number | null;
  choices?: string[];
  entry?: Field;
  fields?: Record<string, Field>;
}

export interface Tracker {
  title: string;
  ports: number[];
  on_this_pc: boolean;
  can_be_asked: boolean;
  must_be_asked: boolean;
}

export interface About {
  schema: Field;
  addresses: string[];
  trackers: Record<string, Tracker>;
  renderers: Record<string, { output: Output; avatar: Settings["avatar"] }>;
  shapes: string[];
  demo_seconds: number | null;
}

export interface Output {
  protocol: string;
  to: string | null;
  delay: number;
  shape_case: string;
}

export interface Tuning {
  gain: number;
  dead_zone: number;
  curve: number;
  range: [number, number];
  rename: string | null;
  mute: boolean;
}

export interface Deed {
  action: string;
  target: string;
}

export interface Settings {
  name: string;
  inputs: { protocol: string; listen: string | null; phone: string | null }[];
  outputs: Output[];
  mirror: boolean;
  avatar: { vrm: string | null; presets: string; posture: string };
  voice: { device: string | null };
  obs: { password: boolean; audio: string[]; video: string[] };
  midi: { bindings: (Deed & { note: number | null; cc: number | null })[] };
  hotkeys: (Deed & { keys: string })[];
  smoothing: { enabled: boolean };
  neutral: { shapes: Record<string, number>; head_rotation: number[] };
  shapes: Record<string, Tuning>;
}

export interface Vrm {
  name: string;
  stamp: string;
  version: "vrm0" | "vrm1";
  shapes: number;
  expressions: string[];
  height: number;
}

export interface Profile {
  path: string;
  settings: Settings;
  sources: string[];
  destinations: string[];
  vrm: Vrm | null;
  preparing: { sections: string[]; seconds: number } | null;
}

export interface AvatarStatus {
  name: string;
  profiles: string[];
  away: boolean;
  bypass: boolean;
  recording: boolean;
  inputs: { state: string; losses_filled: number; losses: Record<string, number> }[];
}

export interface Status {
  uptime: number;
  avatars: AvatarStatus[];
  starting?: { compiling: boolean; problem: string; unreadable: boolean; seconds: number };
}

export type Tone = "good" | "warn" | "bad" | "off";

export interface Finding {
  link: string;
  state: Tone;
  text: string;
  heard: string;
}

export interface Losses {
  count: number;
  breaks: number;
  seconds: number;
  median: number | null;
  longest: number | null;
  bands: { up_to: number; count: number }[];
  covering_delay: number | null;
}

export interface Health {
  links: Finding[];
  others: string[];
  notes: string[];
  losses: Losses[];
  expressions: string[];
}

export interface Frame {
  weights: Record<string, number>;
  sent: Record<string, number>;
  poses: Record<string, (number | null)[]>;
  presets: Record<string, number>;
  trace: number[];
}

export type Point = [number, number];

export interface RoomMap {
  cell: number;
  size: Point;
  free: [number, number, number][];
  obstacles: [number, number, number][];
  places: Record<string, Point>;
}

export interface Walk {
  state: string;
  reason: string;
  destination: string;
  radius: number;
  walker: Point | null;
  hazard: Point | null;
  route: Point[];
  people: Point[];
  map?: RoomMap;
}

export interface Body {
  bones: Record<string, [number[], number[]]>;
  cubes: number[][];
  side: number;
}

export interface Task {
  state: "idle" | "running" | "done" | "failed";
  text: string;
}

export interface Picture {
  now: number;
  time?: number;
  delay?: number;
  tracking?: string;
  loss?: string | null;
  incoming?: number[] | null;
  shown?: Frame;
  raw?: Frame;
  untuned?: Frame;
  tuned?: Frame;
  held: string[];
  level: number | null;
  vowels?: number[] | null;
  people?: { name: string; speaking: boolean; target: string }[];
  body?: Body;
  walk?: Walk;
  task?: Task;
}
