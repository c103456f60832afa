import { signal, useSignal } from "@preact/signals";
import { Portrait } from "../portrait";
import { CalibrateButton, MirrorSwitch } from "../setup/face";
import { about, complain, save, settings } from "../state";
import type { Tuning as ShapeTuning } from "../types";
import { Button, Card, Meter, Slider, Switch } from "../widgets";
import { say } from "../words";
import { Curve, LIMITS } from "./curve";
import { isTuned, past, tune, tuningOf, UNTUNED, undo } from "./edits";
import { GROUPS, shapeTitle, twinOf } from "./shapes";

const selected = signal("jawOpen");
const linked = signal(true);
const percent = (share: number) => `${Math.round(100 * share)}%`;
const times = (factor: number) => `× ${factor.toFixed(2)}`;
const { rename: _, ...AS_TRACKED } = UNTUNED;

function Editor({ shape }: { shape: string }) {
  const draft = useSignal<Partial<ShapeTuning>>({});
  const [tuning, twin] = [{ ...tuningOf(shape), ...draft.value }, twinOf(shape)];
  const shapes = twin && linked.value ? [shape, twin] : [shape];
  const preview = (changes: Partial<ShapeTuning>) => {
    draft.value = { ...draft.value, ...changes };
  };
  const commit = async (changes: Partial<ShapeTuning> = {}) => {
    preview(changes);
    const sent = draft.value;
    if (Object.keys(sent).length) await tune(shapes, sent).catch(complain);
    if (draft.value === sent) draft.value = {};
  };
  const slider = (changes: (value: number) => Partial<ShapeTuning>) => ({
    step: 0.01,
    preview: (value: number) => preview(changes(value)),
    commit: (value: number) => commit(changes(value)),
  });
  const [low, high] = tuning.range;
  const link = async (on: boolean) => {
    linked.value = on;
  };
  return (
    <section id="editor" aria-label={shapeTitle(shape)}>
      <header>
        <h2>
          {shapeTitle(shape)} <code>{shape}</code>
        </h2>
        <Button disabled={!shapes.some(isTuned)} onClick={() => commit(AS_TRACKED)}>
          {say("Reset")}
        </Button>
        <Button disabled={!past.value.length} onClick={undo}>
          {say("Undo")}
        </Button>
      </header>
      <Curve shape={shape} tuning={tuning} preview={preview} commit={() => commit()} />
      <Slider
        label={say("Strength")}
        value={tuning.gain}
        low={0}
        high={LIMITS.gain}
        show={times}
        {...slider((gain) => ({ gain }))}
      />
      <Slider
        label={say("Ignore below")}
        value={tuning.dead_zone}
        low={0}
        high={LIMITS.dead_zone}
        show={percent}
        {...slider((dead_zone) => ({ dead_zone }))}
      />
      <Slider
        label={say("Slow start")}
        value={tuning.curve}
        low={LIMITS.curve[0]}
        high={LIMITS.curve[1]}
        show={(curve) => curve.toFixed(2)}
        {...slider((curve) => ({ curve }))}
      />
      <Slider
        label={say("At least")}
        value={low}
        low={0}
        high={1}
        show={percent}
        {...slider((least) => ({ range: [least, high] }))}
      />
      <Slider
        label={say("At most")}
        value={high}
        low={0}
        high={1}
        show={percent}
        {...slider((most) => ({ range: [low, most] }))}
      />
      <div class="row">
        <Switch label={say("Turn this shape off")} value={tuning.mute} commit={(mute) => commit({ mute })} />
        {twin && <Switch label={say("Link left and right")} value={linked.value} commit={link} />}
      </div>
    </section>
  );
}

function Shape({ shape }: { shape: string }) {
  const isTwin = linked.value && twinOf(shape) === selected.value;
  const choose = () => {
    selected.value = shape;
    document.getElementById("editor")?.scrollIntoView({ block: "nearest" });
  };
  return (
    <button
      type="button"
      class={isTwin ? "shape twin" : "shape"}
      data-shape={shape}
      aria-pressed={selected.value === shape}
      onClick={choose}
    >
      <span>
        {shapeTitle(shape)}
        {isTuned(shape) && <small>{tuningOf(shape).mute ? say("off") : say("tuned")}</small>}
      </span>
      <Meter kind="before" read={({ untuned }) => untuned?.weights[shape]} />
      <Meter kind="after" read={({ tuned }) => tuned?.weights[shape]} />
    </button>
  );
}

export function Tuning() {
  const legend = (
    <ul class="legend">
      <li>
        <i class="swatch stroke before" /> {say("Your face")}
      </li>
      <li>
        <i class="swatch stroke after" /> {say("Avatar")}
      </li>
    </ul>
  );
  const tuned = about.shapes.filter(isTuned);
  return (
    <div class="columns tuning">
      <div class="stack">
        <Card title={say("Fit the avatar to your face")}>
          <div class="row">
            <CalibrateButton what="ranges" kind="primary">
              {say("Pull some faces for ten seconds")}
            </CalibrateButton>
            <CalibrateButton what="neutral">{say("Measure my resting face")}</CalibrateButton>
            {settings.value.voice.device && <CalibrateButton what="vowels">{say("Measure my vowels")}</CalibrateButton>}
            <Button disabled={!tuned.length} onClick={() => tune(tuned, AS_TRACKED).catch(complain)}>
              {say("Reset all shapes")}
            </Button>
          </div>
          <div class="halves">
            <MirrorSwitch />
            <Switch
              label={say("Smooth out jitter")}
              hint={say("It adds a little lag.")}
              value={settings.value.smoothing.enabled}
              commit={(on) => save([["smoothing", "enabled"], on])}
            />
          </div>
        </Card>
        {GROUPS.map(({ title, shapes }, at) => (
          <Card key={title} title={title} aside={at === 0 && legend}>
            <div class="shapes">
              {shapes.map((shape) => (
                <Shape key={shape} shape={shape} />
              ))}
            </div>
          </Card>
        ))}
      </div>
      <div class="card pinned">
        <Portrait frame="tuned" title={say("You, right now")} />
        <Editor key={selected.value} shape={selected.value} />
      </div>
    </div>
  );
}
