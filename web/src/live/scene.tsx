// What only some profiles have: a voice, other people, a generated body, and a room to walk through.
import { signal, useComputed } from "@preact/signals";
import { act, picture, pictureListeners, settings } from "../state";
import type { RoomMap } from "../types";
import { Button, Card, Drawing, Hint, Meter, Pill } from "../widgets";
import { retell, say } from "../words";
import { drawBody } from "./body";
import { drawRoom } from "./room";

const VOWELS = ["A あ", "I い", "U う", "E え", "O お"];
const WALK_STATES: Record<string, string> = {
  idle: say("Idle"),
  go: say("Go"),
  stop: say("Stop"),
  arrived: say("Arrived"),
};

/** It comes once, in a picture that may never be drawn. */
const map = signal<RoomMap | undefined>(undefined);
pictureListeners.add(({ walk }) => {
  map.value = walk?.map ?? map.value;
});

function Room() {
  const walk = picture.value?.walk;
  if (!walk || !map.value) return null;
  const state = (
    <Pill tone={walk.state === "stop" ? "bad" : "good"} id="walk-state">
      {WALK_STATES[walk.state]}
    </Pill>
  );
  return (
    <Card title={say("Room")} aside={state}>
      <Hint>{retell(walk.reason)}</Hint>
      <Drawing
        id="room"
        label={say("Room")}
        draw={(canvas, { walk }) => walk && map.value && drawRoom(canvas, walk, map.value)}
      />
      <div class="row">
        {Object.keys(map.value.places).map((name) => (
          <Button key={name} pressed={name === walk.destination} onClick={() => act("destination", name)}>
            {name}
          </Button>
        ))}
        <Button onClick={() => act("destination")}>{say("End the walk")}</Button>
      </div>
    </Card>
  );
}

function People() {
  const people = picture.value?.people;
  if (!people) return null;
  return (
    <Card title={say("Who looks at whom")} id="people">
      {people.map(({ name, speaking, target }) => (
        <div key={name} class="row">
          <b>{name}</b> → <span>{target || say("the camera")}</span>
          {speaking && <Pill tone="good">{say("speaking")}</Pill>}
        </div>
      ))}
    </Card>
  );
}

export function Scene() {
  const hasBody = useComputed(() => !!picture.value?.body).value;
  const hasVoice = useComputed(() => !!(picture.value?.vowels || settings.value.voice.device)).value;
  return (
    <>
      <Room />
      <People />
      {hasBody && (
        <Card title={say("Body and sensors")}>
          <Drawing
            id="body"
            label={say("Body and sensors")}
            draw={(canvas, { body }) => body && drawBody(canvas, body)}
          />
        </Card>
      )}
      {hasVoice && (
        <Card title={say("Vowels heard")}>
          <div class="vowels">
            {VOWELS.map((vowel, at) => (
              <span key={vowel}>
                {vowel} <Meter read={({ vowels }) => vowels?.[at]} />
              </span>
            ))}
          </div>
        </Card>
      )}
    </>
  );
}
