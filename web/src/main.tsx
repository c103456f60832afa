import { render } from "preact";
import { Advanced } from "./advanced/advanced";
import { Banners, Notice } from "./banners";
import { Expressions } from "./expressions";
import { Header } from "./header";
import { Live } from "./live/live";
import { Recordings } from "./recordings";
import { Setup } from "./setup/setup";
import { chosen, connect, status, tab } from "./state";
import { Tuning } from "./tuning/tuning";
import { language, say } from "./words";
import "./styles/base.css";
import "./styles/widgets.css";
import "./styles/screens.css";

const SCREENS = [
  { name: "live", title: say("Live"), Screen: Live },
  { name: "expressions", title: say("Expressions"), Screen: Expressions },
  { name: "tuning", title: say("Tuning"), Screen: Tuning },
  { name: "recordings", title: say("Recordings"), Screen: Recordings },
  { name: "advanced", title: say("Advanced"), Screen: Advanced },
  { name: "setup", title: say("Set-up"), Screen: Setup },
];

function Main({ Screen }: (typeof SCREENS)[number]) {
  return (
    <main inert={!status.value}>
      <Screen key={chosen.value} />
    </main>
  );
}

function App() {
  const screen = SCREENS.find(({ name }) => name === tab.value) ?? SCREENS[0];
  return (
    <>
      <Header screens={SCREENS} current={screen.name} />
      <Banners />
      <Main {...screen} />
      <Notice />
    </>
  );
}

document.documentElement.lang = language;
render(<App />, document.getElementById("app") ?? document.body);
connect();
