import { ask } from "./api";
import { avatar, chosen, complain, health, settings, status } from "./state";
import type { Tone } from "./types";
import { Button, Pill } from "./widgets";
import { language, say, switchLanguage } from "./words";

const root = document.documentElement;
root.dataset.theme = localStorage.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");

function switchTheme() {
  localStorage.theme = root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
}

function quit() {
  if (confirm(say("Quit relay? Your avatar will stop moving."))) ask("quit", {}).catch(complain);
}

/** The worst that there is to say, in a word or two. */
function overall(): [Tone, string] {
  const [now, links] = [avatar.value, health.value?.links];
  if (!status.value) return ["bad", say("Stopped")];
  if (!now || !links) return ["off", say("Starting")];
  if (now.away) return ["warn", say("Away")];
  if (now.bypass) return ["warn", say("Bypass")];
  if (!settings.value.outputs.length) return ["off", say("Not set up")];
  if (health.value?.others.length || links.some(({ state }) => state === "bad")) return ["bad", say("Needs attention")];
  if (links.some(({ link, state }) => state === "warn" && link !== "tracker")) return ["warn", say("Worth a look")];
  return ["good", say("All is well")];
}

function State() {
  const [tone, words] = overall();
  const avatars = status.value?.avatars ?? [];
  return (
    <div class="state">
      {avatars.length > 1 && (
        <select
          aria-label={say("Avatar")}
          value={chosen.value}
          onChange={({ currentTarget }) => {
            chosen.value = currentTarget.selectedIndex;
          }}
        >
          {avatars.map(({ name }, at) => (
            <option key={name} value={at}>
              {name}
            </option>
          ))}
        </select>
      )}
      {avatar.value?.recording && <Pill tone="bad">● {say("Recording")}</Pill>}
      <Pill tone={tone} id="state">
        {words}
      </Pill>
    </div>
  );
}

export function Header({ screens, current }: { screens: { name: string; title: string }[]; current: string }) {
  return (
    <header class="top">
      <h1>
        <img src="/icon.svg" alt="" />
        <span>relay</span>
      </h1>
      <nav aria-label={say("Screens")}>
        {screens.map(({ name, title }) => (
          <a key={name} href={`#${name}`} aria-current={name === current ? "page" : undefined}>
            {title}
          </a>
        ))}
      </nav>
      <State />
      <div class="tools">
        <Button kind="quiet" onClick={switchLanguage}>
          {language === "ja" ? "English" : "日本語"}
        </Button>
        <Button kind="quiet" onClick={switchTheme} label={say("Light or dark")}>
          ◐
        </Button>
        <Button kind="quiet" onClick={quit}>
          {say("Quit")}
        </Button>
      </div>
    </header>
  );
}
