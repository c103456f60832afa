// What has to be known on every screen.
import { useEffect } from "preact/hooks";
import { labelOf } from "./advanced/labels";
import { about, health, notice, post, profile, status } from "./state";
import type { Status } from "./types";
import { Button, Line, Sentence } from "./widgets";
import { retell, say } from "./words";

const GOOD_NEWS_FOR = 5000; // ms

function Stopped() {
  return (
    <Line tone={about.demo_seconds ? "off" : "bad"}>
      <b>{about.demo_seconds ? say("The demo is over.") : say("relay is not running.")}</b>{" "}
      <Sentence
        text={
          about.demo_seconds
            ? say("To use your own tracker and avatar, run `relay start`.")
            : say("Nothing is reaching your renderer. Start relay again, and this page will carry on by itself.")
        }
      />
    </Line>
  );
}

function Starting({ compiling, problem, unreadable, seconds }: NonNullable<Status["starting"]>) {
  if (problem) {
    return (
      <Line tone="bad">
        <b>{say("relay cannot start yet, and keeps trying.")}</b> <Sentence text={retell(problem)} />
        {unreadable && (
          <p>
            <a href="#setup">{say("Set up afresh")}</a> {say("Your old profile is then kept beside the new one.")}
          </p>
        )}
      </Line>
    );
  }
  return (
    <Line tone="busy">
      {compiling
        ? say(
            "Getting ready for this PC ({} s). Only the first start is slow, and you can carry on meanwhile.",
            seconds,
          )
        : say("Starting…")}
    </Line>
  );
}

export function Banners() {
  const [now, { preparing }] = [status.value, profile.value];
  return (
    <div class="banners" id="problems">
      {!now && <Stopped />}
      {now?.starting && <Starting {...now.starting} />}
      {now && about.demo_seconds && (
        <Line tone="off">
          {say(
            "This is a demo with a synthetic performer. It ends in {} s.",
            Math.max(Math.round(about.demo_seconds - now.uptime), 0),
          )}
        </Line>
      )}
      {now && preparing && (
        <Line tone="busy">
          {say(
            "Saved. Getting “{}” ready for this PC ({} s). The stream goes on meanwhile.",
            preparing.sections.map((name) => labelOf([name])).join(", "),
            preparing.seconds,
          )}
        </Line>
      )}
      {health.value?.others.map((problem) => (
        <Line key={problem} tone="bad">
          <Sentence text={retell(problem)} />
        </Line>
      ))}
    </div>
  );
}

/** A prompt, or how something that the user asked for has ended. */
export function Notice() {
  const shown = notice.value;
  const close = () => {
    notice.value = null;
  };
  useEffect(() => {
    const timer = shown?.state === "done" ? setTimeout(close, GOOD_NEWS_FOR) : 0;
    return () => clearTimeout(timer);
  }, [shown]);
  const tone = shown?.state === "running" ? "busy" : shown?.state === "failed" ? "bad" : "good";
  return (
    <div id="task" class={shown?.state} aria-live="polite">
      {shown && (
        <>
          <Line tone={tone}>
            <Sentence text={shown.text} />
          </Line>
          {tone === "busy" ? (
            <Button onClick={() => post("cancel")}>{say("Cancel")}</Button>
          ) : (
            <Button onClick={close}>{say("Close")}</Button>
          )}
        </>
      )}
    </div>
  );
}
