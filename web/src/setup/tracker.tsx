import { useEffect } from "preact/hooks";
import { ask } from "../api";
import { FindingText, findingsOf } from "../live/links";
import { Portrait } from "../portrait";
import { about, avatar, change, profile, save, settings, status } from "../state";
import { Button, Hint, Line, Select, TextField, usePolled } from "../widgets";
import { say } from "../words";

interface Heard {
  protocol: string;
  port: number;
  sender: string;
}

const LOOK_EVERY = 400; // ms
const HOW: Record<string, string> = {
  ifacialmocap: say("In the app’s settings, give this address as the destination."),
  facemotion3d: say("In the app’s live connection settings, give this address as the destination."),
  fmv3: say("Open the app, and type the phone’s address below."),
  livelink: say("Choose ARKit mode. Under Settings > Live Link, add this address as a target."),
  vtubestudio: say("In the app’s settings, turn on “3rd Party PC Clients”. Type the address that it shows below."),
  meowface: say("Open the app, and type the address that it shows below."),
  facecap: say("Choose Go Live, and connect to this address."),
  openseeface: say("Start its tracker on this PC, with this port."),
  vmc: say("Turn on its VMC sender, with this port. On this PC, the address is 127.0.0.1."),
};

const titleOf = (protocol: string) => (protocol === "vmc" ? say("Any VMC sender") : about.trackers[protocol].title);

function adopt({ protocol, port, sender }: Heard) {
  const { ports, on_this_pc, must_be_asked } = about.trackers[protocol];
  const isLocal = sender.startsWith("127.");
  const listen =
    ports.includes(port) && (isLocal || !on_this_pc)
      ? null
      : `${on_this_pc && isLocal ? "127.0.0.1" : "0.0.0.0"}:${port}`;
  return change([["inputs", 0], { protocol, listen, phone: must_be_asked && !isLocal ? sender : null }]);
}

function Address({ port }: { port?: string }) {
  const [first, ...others] = about.addresses;
  return (
    <div class="address">
      <div>
        <span>{say("This PC’s address")}</span>
        <strong id="address">{first ?? "127.0.0.1"}</strong>
      </div>
      {port && (
        <div>
          <span>{say("Port")}</span>
          <strong>{port}</strong>
        </div>
      )}
      <Hint>
        {first
          ? say("The phone has to be on the same Wi-Fi. If a firewall asks, allow relay on private networks.")
          : say("This PC is on no network, so a phone cannot reach it.")}{" "}
        {others.length > 0 && say("If nothing arrives, try {}.", others.join(", "))}
      </Hint>
    </div>
  );
}

function Ports() {
  const listed = Object.entries(about.trackers).filter(([, { must_be_asked }]) => !must_be_asked);
  return (
    <ul class="ports" aria-label={say("Port")}>
      {listed.map(([protocol, { ports }]) => (
        <li key={protocol}>
          {titleOf(protocol)} <code>{ports[0]}</code>
        </li>
      ))}
    </ul>
  );
}

export function TrackerStep() {
  const scouted = usePolled(() => ask<{ found: Heard[]; taken: number[] }>("scout", {}), LOOK_EVERY);
  const input = settings.value.inputs.at(0);
  const finding = input && findingsOf("tracker").at(0);
  const others =
    scouted?.found.filter(({ port }) => !profile.value.sources.some((own) => own.endsWith(`:${port}`))) ?? [];
  // Not in place of a profile that has only a typing mistake: leaving that one takes a click.
  const only = !input && !status.value?.starting?.unreadable && others.length === 1 ? others[0] : undefined;
  useEffect(() => {
    if (only) adopt(only);
  }, [only?.protocol]);
  const apps = Object.keys(about.trackers).map((protocol): [string, string] => [protocol, titleOf(protocol)]);
  const tracker = input && about.trackers[input.protocol];
  const isArriving = finding?.state === "good" || finding?.state === "warn";
  return (
    <>
      <Address port={input && profile.value.sources[0].split(":").at(-1)} />
      {!input && <Ports />}
      <div class={isArriving ? "beside" : ""}>
        <div class="stack" id="tracker">
          {!input && <Line tone="busy">{say("Listening for your tracker…")}</Line>}
          {input && isArriving && (
            <Line tone={finding.state}>
              <FindingText finding={finding} />
            </Line>
          )}
          {input && !isArriving && (
            <Line tone={finding?.heard ? "warn" : "busy"}>
              {finding?.heard ? (
                <FindingText finding={finding} />
              ) : avatar.value ? (
                `${say("Waiting for {}.", titleOf(input.protocol))} ${HOW[input.protocol] ?? ""}`
              ) : (
                say("{} is chosen.", titleOf(input.protocol))
              )}
            </Line>
          )}
          {others.map((heard) => (
            <Line key={heard.port} tone="good">
              {say("{} is sending from {}.", titleOf(heard.protocol), heard.sender)}{" "}
              <Button onClick={() => adopt(heard)}>{say("Use {}", titleOf(heard.protocol))}</Button>
            </Line>
          ))}
          {!isArriving && !!scouted?.taken.length && (
            <Hint>
              {say(
                "Another program is using port {}. If your app sends there, turn off your renderer’s own phone tracking.",
                scouted.taken.join(", "),
              )}
            </Hint>
          )}
          <Select
            label={say("Your app")}
            hint={input ? undefined : say("VTube Studio and MeowFace send only when asked, so choose those here.")}
            value={input?.protocol ?? ""}
            options={[["", say("Find it for me")], ...apps]}
            commit={(protocol) => save([["inputs", 0], protocol ? { protocol } : null])}
          />
          {tracker?.can_be_asked && (tracker.must_be_asked || !isArriving || input?.phone) && (
            <TextField
              label={say("The phone’s address")}
              hint={tracker.must_be_asked ? undefined : say("Optional. With it, relay asks the app to send.")}
              placeholder="192.168.1.20"
              value={input?.phone ?? ""}
              commit={(phone) => save([["inputs", 0, "phone"], phone.trim() || null])}
            />
          )}
        </div>
        {isArriving && <Portrait frame="tuned" title={say("You, right now")} />}
      </div>
    </>
  );
}
