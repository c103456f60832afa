import { Portrait } from "../portrait";
import { change, notice, post, running, save, settings } from "../state";
import { Button, Line, Switch } from "../widgets";
import { say } from "../words";

export function hasRestingFace() {
  const { shapes, head_rotation } = settings.value.neutral;
  return Object.keys(shapes).length > 0 || head_rotation.some(Boolean);
}

export function CalibrateButton({ what, kind, children }: { what: string; kind?: string; children: string }) {
  return (
    <Button
      kind={kind}
      disabled={!running.value || notice.value?.state === "running"}
      onClick={() => post("calibrate", { what })}
    >
      {children}
    </Button>
  );
}

export const MirrorSwitch = () => (
  <Switch
    label={say("Move like a mirror")}
    hint={say("Your left wink then closes the eye on the left of the screen.")}
    value={settings.value.mirror}
    commit={(on) => save([["mirror"], on])}
  />
);

export function FaceStep() {
  return (
    <div class="beside">
      <div class="stack">
        <div class="row">
          <CalibrateButton what="neutral" kind={hasRestingFace() ? "" : "primary"}>
            {say("Measure my resting face")}
          </CalibrateButton>
          {hasRestingFace() && <Button onClick={() => change([["neutral"], null])}>{say("Forget it")}</Button>}
        </div>
        {hasRestingFace() ? (
          <Line tone="good">{say("Your resting face is saved.")}</Line>
        ) : (
          <Line tone="off">{say("It takes three seconds.")}</Line>
        )}
        <MirrorSwitch />
      </div>
      <Portrait frame="tuned" title={say("You, right now")} />
    </div>
  );
}
