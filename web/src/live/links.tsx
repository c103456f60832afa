// One line of health for each thing that relay is connected to.
import { about, change, health, profile, settings, status } from "../state";
import type { Finding, Picture } from "../types";
import { Button, Card, Hint, Line, Meter, Sentence } from "../widgets";
import { retell, say } from "../words";

const LINKS: Record<string, { title: string; place: string }> = {
  tracker: { title: say("Tracker"), place: "#setup/tracker" },
  renderer: { title: say("Renderer"), place: "#setup/renderer" },
  microphone: { title: say("Microphone"), place: "#setup/sound" },
  obs: { title: "OBS", place: "#setup/sound" },
  hotkeys: { title: say("Hotkeys"), place: "#expressions" },
  midi: { title: "MIDI", place: "#expressions" },
};
const ALWAYS_SHOWN = ["tracker", "renderer", "microphone", "obs"];
const QUIETEST = -60; // dB, the left end of the meter

export const loudness = ({ level }: Picture) => (level ? 1 - (20 * Math.log10(level)) / QUIETEST : 0);
export const findingsOf = (link: string) => health.value?.links.filter((finding) => finding.link === link) ?? [];

/** Another app is sending to an input's port, so that input takes its protocol and stays on the port. */
function follow(index: number, protocol: string, listen: string) {
  const phone = about.trackers[protocol].can_be_asked ? settings.value.inputs[index].phone : null;
  change([["inputs", index], { protocol, listen, phone }]);
}

export function FindingText({ finding }: { finding: Finding }) {
  const index = findingsOf("tracker").indexOf(finding);
  return (
    <>
      <Sentence text={retell(finding.text)} />
      {finding.heard && (
        <p>
          <Button kind="primary" onClick={() => follow(index, finding.heard, profile.value.sources[index])}>
            {say("Use {}", about.trackers[finding.heard].title)}
          </Button>
        </p>
      )}
    </>
  );
}

export function Findings({ link }: { link: string }) {
  const shown = findingsOf(link).filter(({ state }) => state !== "off");
  return (
    <>
      {shown.map((finding) => (
        <Line key={finding.text} tone={finding.state}>
          <FindingText finding={finding} />
        </Line>
      ))}
    </>
  );
}

export function Links() {
  const text = status.value ? "Starting…" : "Unknown";
  const unknown = ALWAYS_SHOWN.map((link): Finding => ({ link, state: "off", text, heard: "" }));
  return (
    <Card title={say("Connections")} id="links">
      {(health.value?.links ?? unknown).map((finding, at) => (
        <div key={at} class="link" data-link={finding.link} data-state={finding.state}>
          <Line tone={finding.state}>
            <a href={LINKS[finding.link].place}>{LINKS[finding.link].title}</a>
            <FindingText finding={finding} />
            {finding.link === "microphone" && finding.state === "good" && <Meter read={loudness} />}
          </Line>
        </div>
      ))}
      <Notes />
    </Card>
  );
}

export const Notes = () => (
  <>
    {health.value?.notes.map((note) => (
      <Hint key={note}>
        <Sentence text={retell(note)} />
      </Hint>
    ))}
  </>
);
