import { useComputed } from "@preact/signals";
import { Portrait, showVrm } from "../portrait";
import { act, avatar, chosen, picture, post, profile, running, settings } from "../state";
import { Button, Card, type Pictures, Pill, Switch } from "../widgets";
import { say } from "../words";
import { DelayControl } from "./delay";
import { Links } from "./links";
import { Scene } from "./scene";
import { Summary } from "./summary";
import { history, Timeline } from "./timeline";

/** The same moment without relay and with it. */
export function Comparison({ from = picture, title }: { from?: Pictures; title: string }) {
  const inGap = useComputed(() => ["filled", "lost"].includes(from.value?.tracking ?? "")).value;
  return (
    <div class="comparison">
      <Portrait frame="raw" from={from} title={say("Without relay")}>
        {inGap && (
          <Pill tone="warn" id="raw-state">
            {say("lost")}
          </Pill>
        )}
      </Portrait>
      <Portrait frame="shown" from={from} title={title}>
        {inGap && <Pill tone="fill">{say("filling")}</Pill>}
      </Portrait>
    </div>
  );
}

export function RecordButton() {
  const on = !!avatar.value?.recording;
  return (
    <Button kind="record" pressed={on} disabled={!running.value} onClick={() => post("record", { on: !on })}>
      {on ? say("Stop recording") : say("Record")}
    </Button>
  );
}

function Controls() {
  const now = avatar.value;
  return (
    <div class="row">
      <Button pressed={!!now?.away} disabled={!now} onClick={() => act("away")}>
        {say("Away")}
      </Button>
      <Button pressed={!!now?.bypass} disabled={!now} onClick={() => act("bypass")}>
        {say("Bypass")}
      </Button>
      <Button disabled={!now} onClick={() => act("recentre")}>
        {say("Re-centre")}
      </Button>
      <RecordButton />
      {now && now.profiles.length > 1 && (
        <select
          aria-label={say("Profile")}
          value={now.name}
          onChange={({ currentTarget }) => act("profile", currentTarget.value)}
        >
          {now.profiles.map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      )}
    </div>
  );
}

export function Live() {
  const { vrm } = profile.value;
  const setShowVrm = async (on: boolean) => {
    showVrm.value = on;
  };
  return (
    <div class="columns live">
      <div class="stack">
        <section class="card stage" aria-label={say("Avatar")}>
          <Comparison title={say("On air")} />
          <footer>
            <Controls />
            {vrm && <Switch label={say("Show my VRM")} value={showVrm.value} commit={setShowVrm} />}
            <a href={`/view?avatar=${chosen.value}${vrm ? "&vrm" : ""}`} target="_blank" rel="noopener">
              {say("Transparent view for OBS")}
            </a>
          </footer>
        </section>
        <Card title={say("Timeline")}>
          <Timeline history={history} />
        </Card>
        <Summary />
        <Scene />
      </div>
      <div class="stack">
        <Links />
        {settings.value.outputs.length > 0 && (
          <Card title={say("Delay")}>
            <DelayControl compact />
          </Card>
        )}
      </div>
    </div>
  );
}
