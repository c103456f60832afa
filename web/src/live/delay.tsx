import { computed } from "@preact/signals";
import { save, settings } from "../state";
import { Hint, Slider, Tiles } from "../widgets";
import { say, seconds } from "../words";

export const BALANCED = 0.5; // s
const CHOICES = [
  {
    delay: 0,
    title: say("Chat"),
    gain: say("No lag, and nothing to set in OBS."),
    cost: say("relay cannot see a loss coming. The avatar coasts, then eases back without a jump."),
  },
  {
    delay: BALANCED,
    title: say("Balanced"),
    gain: say("Short losses, the commonest, are bridged from end to end."),
    cost: say("Your voice and game have to be half a second late too."),
  },
  {
    delay: 3,
    title: say("Best"),
    gain: say("Even a hand over the face or a sip of water is bridged."),
    cost: say("You answer chat 3 s later, and OBS needs video memory to hold the game back."),
  },
];

/** The output with the longest delay is the one on stream. Any others are the performer's monitors. */
export const onStream = computed(() => {
  const delays = settings.value.outputs.map(({ delay }) => delay);
  const delay = Math.max(0, ...delays);
  return { index: Math.max(delays.indexOf(delay), 0), delay };
});

export const setDelay = (delay: number) => save([["outputs", onStream.value.index, "delay"], delay]);

export function DelayControl({ compact = false }) {
  const { delay } = onStream.value;
  const current = CHOICES.find((choice) => choice.delay === delay);
  const options = CHOICES.map((choice) => ({
    value: String(choice.delay),
    title: choice.title,
    detail: (
      <>
        <span class="amount">{seconds(choice.delay)}</span>
        {!compact && <span class="gain">{choice.gain}</span>}
        {!compact && <span class="cost">{choice.cost}</span>}
      </>
    ),
  }));
  return (
    <>
      <Tiles
        kind={compact ? "thirds" : "large"}
        label={say("Delay")}
        value={String(delay)}
        options={options}
        commit={(value) => setDelay(Number(value))}
      />
      {compact && current && (
        <Hint>
          {current.gain} {current.cost}
        </Hint>
      )}
      <Slider
        id="delay"
        label={say("Exactly")}
        value={delay}
        low={0}
        high={10}
        step={0.05}
        show={seconds}
        commit={setDelay}
      />
    </>
  );
}
