import { signal, useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { ask, events } from "./api";
import { Comparison, RecordButton } from "./live/live";
import { History, Timeline } from "./live/timeline";
import { avatar, chosen, complain, post, running } from "./state";
import type { Picture } from "./types";
import { Button, Card, Hint, Line, Pill, Refusal, Slider, Switch, usePolled } from "./widgets";
import { clockTime, language, retell, say } from "./words";

interface Recording {
  name: string;
  bytes: number;
  modified: number;
  seconds: number | null;
  recording: boolean;
  repairing: boolean;
  repaired: boolean;
  problem: string;
}

const LIST_EVERY = 1000; // ms

const replayed = signal<Picture | null>(null);
const history = new History();

function Position({ length, seek }: { length: number; seek: (to: number) => void }) {
  const at = Math.min(Math.max(Math.floor(replayed.value?.time ?? 0), 0), length);
  return (
    <Slider
      label={say("Position")}
      value={at}
      low={0}
      high={length}
      step={1}
      show={clockTime}
      commit={async (to) => seek(to)}
    />
  );
}

function Replay({ recording, close }: { recording: Recording; close: () => void }) {
  const run = useSignal({ from: 0, on_air: false });
  const ended = useSignal(false);
  const restart = (changes: Partial<typeof run.value>) => {
    run.value = { ...run.value, ...changes };
  };
  useEffect(() => {
    const stop = new AbortController();
    let drawing = 0;
    const play = async () => {
      history.clear();
      ended.value = false;
      for await (const each of events<Picture>(
        `avatars/${chosen.value}/replay`,
        { name: recording.name, ...run.value },
        stop.signal,
      )) {
        history.add(each);
        cancelAnimationFrame(drawing); // only the newest is drawn, or a slow PC would fall ever further behind
        drawing = requestAnimationFrame(() => {
          replayed.value = each;
        });
      }
      ended.value = true;
    };
    play().catch((error) => stop.signal.aborted || complain(error));
    return () => stop.abort();
  }, [run.value]);
  const sendOn = async (on_air: boolean) =>
    restart({ on_air, from: ended.value ? 0 : Math.max(Math.floor(replayed.value?.time ?? 0), 0) });
  return (
    <Card title={recording.name} id="replay" aside={<Button onClick={close}>{say("Close")}</Button>}>
      <Comparison from={replayed} title={say("With relay")} />
      <Timeline history={history} from={replayed} />
      <Position length={Math.ceil(recording.seconds ?? 0)} seek={(from) => restart({ from })} />
      <div class="row">
        <Button onClick={() => restart({ from: 0 })}>{ended.value ? say("Play again") : say("From the start")}</Button>
        <Switch label={say("Show it in the renderer too")} value={run.value.on_air} commit={sendOn} />
      </div>
      {run.value.on_air && !ended.value && (
        <Line tone="warn">{say("Your renderer is showing this recording in place of you.")}</Line>
      )}
    </Card>
  );
}

function Row({ entry, replay }: { entry: Recording; replay: () => void }) {
  const link = `/api/recording?name=${encodeURIComponent(entry.name)}`;
  const when = new Date(1000 * entry.modified).toLocaleString(language, { dateStyle: "medium", timeStyle: "short" });
  const size = `${Math.max(entry.bytes / 2 ** 20, 0.1).toFixed(1)} MB`;
  return (
    <li>
      <div>
        <b>{entry.name.replace(/\.relay$/, "")}</b>
        <Hint>{[when, ...(entry.seconds === null ? [] : [clockTime(entry.seconds)]), size].join(" · ")}</Hint>
        <Refusal text={retell(entry.problem)} />
      </div>
      {entry.recording ? (
        <Pill tone="bad">● {say("Recording")}</Pill>
      ) : (
        <div class="row">
          <Button disabled={!running.value} onClick={replay}>
            {say("Replay")}
          </Button>
          <Button disabled={!running.value || entry.repairing} onClick={() => post("repair", { name: entry.name })}>
            {entry.repairing ? say("Repairing…") : say("Repair")}
          </Button>
          <a class="button" href={link} download>
            {say("Download")}
          </a>
          {entry.repaired && !entry.repairing && (
            <a class="button primary" href={`${link}&repaired`} download>
              {say("Download repaired CSV")}
            </a>
          )}
        </div>
      )}
    </li>
  );
}

export function Recordings() {
  const listing = usePolled(
    () => ask<{ folder: string; recordings: Recording[] }>("recordings"),
    LIST_EVERY,
    avatar.value?.recording,
  );
  const open = useSignal("");
  const show = (name: string) => {
    [open.value, replayed.value] = [name, null];
    if (name) scrollTo(0, 0);
  };
  const playing = listing?.recordings.find(({ name }) => name === open.value);
  return (
    <div class="stack narrow">
      {playing && <Replay key={playing.name} recording={playing} close={() => show("")} />}
      <Card title={say("Recordings")} aside={<RecordButton />}>
        <Hint>
          {say(
            "A recording holds what your tracker sent, and no sound or video. Replay shows it with your present settings. Repair fills its gaps and makes a table for other tools.",
          )}
        </Hint>
        <ul class="recordings">
          {listing?.recordings.map((entry) => (
            <Row key={entry.name} entry={entry} replay={() => show(entry.name)} />
          ))}
        </ul>
        {listing?.recordings.length === 0 && <p class="empty">{say("Nothing has been recorded yet.")}</p>}
        {listing && <Hint>{say("They are kept in {}", listing.folder)}</Hint>}
      </Card>
    </div>
  );
}
