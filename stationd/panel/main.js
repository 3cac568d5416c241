import { connect } from "./link.js";
import { onChange, store } from "./store.js";
import { Choice, classes, html, isDoubleClick, useEffect, useKept, useState } from "./ui.js";
import { render } from "./vendor/preact.js";
import { Activity, LostLink } from "./views/activity.js";
import { Journal } from "./views/journal.js";
import { Login, SignOut } from "./views/login.js";
import { Dock, pageTitle, useSettling } from "./views/notices.js";
import { Path, hasPath } from "./views/path.js";
import { Patterns, hasPatterns } from "./views/patterns.js";
import { Schedule, hasSchedule } from "./views/schedule.js";
import { Simulator } from "./views/simulator.js";
import { Status } from "./views/status.js";
import { Steering, hasSteering } from "./views/steering.js";
import { Trends, hasTrends } from "./views/trends.js";
import { Tuning, hasTuning } from "./views/tuning.js";

const VIEWS = [
  { path: "path", title: "Path", View: Path, applies: hasPath },
  { path: "steer", title: "Steer", View: Steering, applies: hasSteering },
  { path: "tune", title: "Tune", View: Tuning, applies: hasTuning },
  { path: "patterns", title: "Patterns", View: Patterns, applies: hasPatterns },
  { path: "schedule", title: "Schedule", View: Schedule, applies: hasSchedule },
  { path: "trends", title: "Trends", View: Trends, applies: hasTrends },
  { path: "log", title: "Log", View: Journal, applies: () => true },
];
const THEMES = [
  ["auto", "Auto"],
  ["light", "Light"],
  ["dark", "Dark"],
];

function App() {
  const [theme, setTheme] = useKept("theme", "auto");
  useEffect(() => void (document.documentElement.dataset.theme = theme), [theme]);
  if (store.link === "signed-out") return html`<${Login} />`;
  if (!store.layout) {
    const words = store.link === "lost" ? "No answer from stationd. Trying again…" : "Connecting…";
    return html`<main class="door"><h1>stationd</h1><p role="status">${words}</p></main>`;
  }
  return html`
    <${Panel}>
      <${Choice} label="Theme" options=${THEMES} value=${theme} onChange=${setTheme} />
    <//>
  `;
}

function Panel({ children }) {
  const [isDrawerOpen, openDrawer] = useState(false);
  const frame = useSettling();
  const { station, sim } = store.states;
  const isSimulated = Boolean(sim);
  const views = VIEWS.filter((each) => each.applies());
  const shown = views.find((each) => location.hash === `#${each.path}`) ?? views[0];
  return html`
    <div class=${classes("panel", store.link !== "up" && "stale")}>
      <header>
        <${Status} />
        <div class="strip">
          <nav aria-label="Views">
            ${views.map(
              ({ path, title }) => html`
                <a href="#${path}" aria-current=${path === shown.path && "page"}>${title}</a>
              `,
            )}
            ${
              isSimulated &&
              html`
              <button
                aria-label="Simulator"
                aria-expanded=${isDrawerOpen}
                onClick=${() => isDoubleClick() || openDrawer(!isDrawerOpen)}
              >
                <span>Sim<span class="roomy">ulator</span></span>
              </button>
            `
            }
          </nav>
          ${store.link === "up" ? html`<${Activity} />` : html`<${LostLink} />`}
        </div>
      </header>
      <div class="desk">
        ${isSimulated && isDrawerOpen && html`<${Simulator} onClose=${() => openDrawer(false)} />`}
        <main key=${shown.path} ref=${frame}>
          <h1 class="unseen">${shown.title}</h1>
          <${shown.View} />
          <div class="colophon">
            <span>stationd ${station.version}${isSimulated && ", simulated"}</span>
            <${SignOut} />
            ${children}
          </div>
        </main>
      </div>
      <${Dock} />
    </div>
  `;
}

let isDrawDue = false;

function draw() {
  if (isDrawDue) return;
  isDrawDue = true;
  requestAnimationFrame(() => {
    isDrawDue = false;
    render(html`<${App} />`, document.body);
  });
}

onChange(draw);
// Not as part of drawing, which a browser puts off while the tab is hidden.
onChange(() => {
  if (document.title !== pageTitle()) document.title = pageTitle();
});
addEventListener("hashchange", draw);
draw();
connect();
