// What the page knows of the daemon, and how it changes it.
import { batch, computed, effect, type Signal, signal } from "@preact/signals";
import { follow } from "/portrait.js";
import { ask } from "./api";
import type { About, Change, Health, Picture, Profile, Status, Task } from "./types";
import { retell } from "./words";

const POLL_EVERY = 500; // ms
const POLLS_FOR_HEALTH = 2;

export const about = await ask<About>("about");
export const chosen = signal(0);
export const own = <Answer>(route: string, body?: object) => ask<Answer>(`avatars/${chosen.value}/${route}`, body);

/** Null while relay does not answer. */
export const status = signal<Status | null>(await ask<Status>("status"));
export const profile = signal(await own<Profile>("profile"));
export const health = signal<Health | null>(null);
export const picture = signal<Picture | null>(null);
export const notice = signal<Task | null>(null);
const isNew = !profile.value.settings.outputs.length && !status.value?.starting?.unreadable;
export const place = signal(location.hash.slice(1) || (isNew ? "setup" : "live"));

export const settings = computed(() => profile.value.settings);
export const avatar = computed(() => status.value?.avatars[chosen.value]);
export const running = computed(() => avatar.value !== undefined);
export const tab = computed(() => place.value.split("/")[0]);

/** These hear every picture, where `picture` skips those that the browser has no time to draw. */
export const pictureListeners = new Set<(picture: Picture) => void>();

export const reasonOf = (error: unknown) =>
  retell(String(error instanceof Error ? error.message : error).replace(/^.*?, line \d+: (\S+: )?/s, ""));

export function complain(error: unknown) {
  notice.value = { state: "failed", text: reasonOf(error) };
}

/** Leaves a signal alone if nothing in it has changed, so that nothing is drawn again. */
function update<Value>(target: Signal<Value>, value: Value) {
  if (JSON.stringify(target.peek()) !== JSON.stringify(value)) target.value = value;
}

/** Behind a game, the page asks nothing of the frame loop. */
const visible = signal(!document.hidden);
let saving: Promise<unknown> = Promise.resolve();
let edits = 0;

/**
 * Saves in order, and rejects with the reason for a refusal. Null removes a setting. A change that builds on the
 * present value is given as a function, which is called once the saves before it are done.
 */
export function save(...changes: (Change | (() => Change))[]): Promise<void> {
  const saved = saving.then(async () => {
    const settled = changes.map((own) => (typeof own === "function" ? own() : own));
    const body = { changes: settled.map(([key, value]) => ({ key, value })) };
    edits++;
    update(profile, await own<Profile>("setting", body).finally(() => edits++));
  });
  saving = saved.catch(() => {});
  return saved;
}

export const change = (...changes: Change[]) => save(...changes).catch(complain);
export const post = (route: string, body: object = {}) => own(route, body).catch(complain);
export const act = (action: string, target = "", value?: number) => post("action", { action, target, value });

async function poll(turn: number) {
  const [index, before] = [chosen.value, edits];
  try {
    const [latest, saved] = await Promise.all([ask<Status>("status"), own<Profile>("profile")]);
    batch(() => {
      update(status, latest);
      if (index === chosen.value && before === edits) update(profile, saved);
    });
    if (running.value && visible.value && (turn % POLLS_FOR_HEALTH === 0 || !health.value))
      update(health, await own<Health>("health"));
  } catch {
    batch(() => {
      status.value = health.value = picture.value = null;
    });
  }
  setTimeout(poll, POLL_EVERY, turn + 1);
}

const undelayed = computed(() => ["setup", "expressions", "tuning"].includes(tab.value));
let lastTask: string | undefined;

/** A task is announced when it changes. What ended before the page was opened is old news. */
function announce(task?: Task) {
  const text = JSON.stringify(task);
  if (task && text !== lastTask && (lastTask !== undefined || task.state === "running")) {
    notice.value = task.text ? { ...task, text: retell(task.text) } : null;
  }
  lastTask = text;
}

export function connect() {
  addEventListener("hashchange", () => {
    place.value = location.hash.slice(1) || "live";
  });
  document.addEventListener("visibilitychange", () => {
    visible.value = !document.hidden;
  });
  effect(() => {
    if (!running.value || !visible.value) return;
    const source = follow(
      `/api/avatars/${chosen.value}/stream${undelayed.value ? "?undelayed" : ""}`,
      (latest) => {
        picture.value = latest;
      },
      (each) => {
        announce(each.task);
        for (const listener of pictureListeners) listener(each);
      },
    );
    return () => source.close();
  });
  poll(0);
}
