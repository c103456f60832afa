import { avatar, complain, health, status } from "../state";
import type { Losses } from "../types";
import { Button, Card, Hint } from "../widgets";
import { clockTime, say, seconds } from "../words";
import { onStream, setDelay } from "./delay";
import { KINDS } from "./kinds";
import { Swatch } from "./timeline";

const ENOUGH_TO_ADVISE = 5; // losses

function Lengths({ count, bands }: Losses) {
  return (
    <table class="bands">
      <caption>{say("How long the face was lost")}</caption>
      <tbody>
        {bands.map((band) => (
          <tr key={band.up_to}>
            <th scope="row">{say("up to {}", seconds(band.up_to))}</th>
            <td>
              <span class="meter">
                <i style={{ transform: `scaleX(${band.count / count})` }} />
              </span>
            </td>
            <td>{band.count}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Kinds({ counts }: { counts: [string, number][] }) {
  return (
    <table class="kinds">
      <caption>{say("What happened")}</caption>
      <tbody>
        {counts.map(([kind, count]) => (
          <tr key={kind}>
            <th scope="row">
              <Swatch tone={kind} /> {KINDS[kind].title}
              <small>{KINDS[kind].meaning}</small>
            </th>
            <td>{count}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Advice({ count, covering_delay: delay }: Losses) {
  if (delay === null) return null;
  return (
    <div class="advice">
      <p>
        {say("A delay of {} would have covered nine in ten of these losses.", seconds(delay))}{" "}
        {count < ENOUGH_TO_ADVISE && say("There have been too few to be sure.")}
      </p>
      {count >= ENOUGH_TO_ADVISE && delay !== onStream.value.delay && (
        <Button onClick={() => setDelay(delay).catch(complain)}>{say("Use {}", seconds(delay))}</Button>
      )}
    </div>
  );
}

export function Summary() {
  const inputs = avatar.value?.inputs ?? [];
  const lengths = health.value?.losses.find(({ count, breaks }) => count + breaks);
  const filled = inputs.reduce((sum, input) => sum + input.losses_filled, 0);
  const counts = Object.keys(KINDS)
    .map((kind): [string, number] => [kind, inputs.reduce((sum, input) => sum + (input.losses[kind] ?? 0), 0)])
    .filter(([, count]) => count);
  const figures = [
    [say("Running for"), clockTime(status.value?.uptime ?? 0)],
    [say("Losses filled"), filled],
    [say("Usual length"), lengths?.median ? seconds(lengths.median) : "–"],
    [say("Longest"), lengths?.longest ? seconds(lengths.longest) : "–"],
  ];
  return (
    <Card title={say("This stream so far")} id="summary">
      <dl class="figures">
        {figures.map(([name, figure]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{figure}</dd>
          </div>
        ))}
      </dl>
      <div class="halves">
        {counts.length > 0 && <Kinds counts={counts} />}
        {!!lengths?.count && <Lengths {...lengths} />}
      </div>
      {lengths && <Advice {...lengths} />}
      {!!lengths?.breaks && <Hint>{say("Breaks of over 10 s are left out of the lengths: {}.", lengths.breaks)}</Hint>}
    </Card>
  );
}
