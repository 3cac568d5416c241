// Scanning an antenna's pattern, and overlaying the runs.

import { Polar, Rectangular, tracesOf } from "../charts/pattern.js";
import { useOneOf } from "../choices.js";
import { Act, useCommand } from "../command.js";
import { antennas, can, isRunning, jobOf } from "../store.js";
import { Card, Check, Choice, Empty, Figure, Figures } from "../ui.js";
import { html, useAntenna, useKept } from "../ui.js";
import { UNKNOWN, capital, decibels, degrees, phraseFor, phrases, signed, wordsFor } from "../words.js";
import { Caveats, Progress } from "./measuring.js";
import { RunList, titleOf, useRuns } from "./runs.js";

const SCALES = [
  ["arrl", "ARRL log"],
  ["linear", "Linear dB"],
];
const METHODS = {
  rotary: { Continuous: {}, "In 10° steps": { step: 10 }, "Turned by hand": { passive: true } },
  larae: { "Steered gain": {}, "One fixed phasing": { fixed: true } },
  switched: { "Each position": {} },
};

export const scannable = () => antennas().filter((each) => can(each.name, "scan"));

export function Scans() {
  const usual = scannable().find((each) => each.kind === "rotary");
  const [antenna, chooser] = useAntenna("patterns", scannable(), usual);
  const [scale, setScale] = useKept("scale", "arrl");
  const isLive = isRunning(antenna.name, "scan");
  const runs = useRuns(antenna.name, (run) => run.kind === "scan", isLive);
  const shown = [...(isLive ? [liveRun(antenna)] : []), ...runs.shown];
  const traces = tracesOf(shown);
  const scales = html`
    <${Choice} label="Scale" options=${SCALES} value=${scale} onChange=${setScale} />
  `;
  return html`
    <div class="patterns">
      <${Scan} key=${antenna.name} antenna=${antenna} chooser=${chooser}>
        <${Rectangular} traces=${traces} unit=${shown[0]?.unit} />
      <//>
      <${Card} title="Polar" kind="polar" beside=${scales}>
        <${Polar} traces=${traces} scale=${scale} />
      <//>
      <${Card}
        title="Figures"
        beside=${shown[0]?.run && html`<span class="aside">${titleOf(shown[0])}</span>`}
      >
        ${
          shown[0]?.run
            ? html`<${Findings} run=${shown[0]} />`
            : html`<${Empty}>They are worked out when a scan ends.<//>`
        }
      <//>
      <${Card} title="Runs" kind="rows">
        <${RunList} runs=${runs} firstTrace=${Number(isLive)} />
        ${
          runs.listed.length === 0 &&
          html`<${Empty}>Every scan is kept. Tick some to overlay them.<//>`
        }
      <//>
    </div>
  `;
}

function liveRun({ name, positions = [] }) {
  const job = jobOf(name, "scan");
  const reports = job && !job.ending ? job.reports : [];
  const heard = positions.flatMap(({ name: position, bearing }) => {
    const report = reports.findLast((each) => each.position === position);
    return report && bearing != null ? [[bearing, report.level_db]] : [];
  });
  const points = [...heard, ...reports.flatMap((each) => (each.point ? [each.point] : []))];
  return { points, angles: "heading", subject: positions.length ? "positions" : "pattern" };
}

function Scan({ antenna: { name, kind, references }, chooser, children }) {
  const command = useCommand(`scan ${name}`);
  const against = kind === "switched" ? [] : references;
  const [method, methods] = useOneOf(`method ${name}`, "Method", {
    ...(METHODS[kind] ?? { "The usual way": {} }),
    ...Object.fromEntries(against.map((reference) => [`Against ${reference}`, { reference }])),
  });
  const [sector, setSector] = useKept(`sector ${name}`, { isOn: false, from: "", to: "" });
  const change = (key) => (value) => setSector({ ...sector, [key]: value });
  const isDriven = kind !== "switched" && !method.passive;
  const isSector = isDriven && sector.isOn;

  function start(event) {
    event.preventDefault();
    const edges = { from_bearing: bearingIn(sector.from), to_bearing: bearingIn(sector.to) };
    command.send(name, "scan", { ...method, ...(isSector && edges) });
  }

  return html`
    <${Card} title="Scan ${name}" kind="scan" beside=${chooser}>
      <form class="row" onSubmit=${start}>
        ${methods}
        ${
          isDriven &&
          html`<${Check} checked=${sector.isOn} onChange=${change("isOn")}>Only a sector<//>`
        }
        ${
          isSector &&
          html`
          <${Bearing} label="From, °" value=${sector.from} onChange=${change("from")} />
          <${Bearing} label="Clockwise to, °" value=${sector.to} onChange=${change("to")} />
        `
        }
        <${Act} kind="primary" type="submit" sends=${[name, "scan"]}>Scan<//>
      </form>
      <${Progress} name=${name} verb="scan" command=${command} />
      ${
        method.passive &&
        html`<p class="aside">Turn it with the rotator's own controls. The scan ends when you leave them for 10 s.</p>`
      }
      ${children}
    <//>
  `;
}

const bearingIn = (text) => text.replace("°", "").replace(",", ".").trim();

const Bearing = ({ label, value, onChange }) => html`
  <label class="field frequency">
    <span>${label}</span>
    <input
      inputmode="decimal"
      autocomplete="off"
      required
      value=${value}
      onInput=${(event) => onChange(event.target.value)}
    />
  </label>
`;

function Findings({ run }) {
  const marks = (points) =>
    points?.map(([at, db]) => `${decibels(db)} at ${degrees(at)}`).join(", ");
  const isPattern = run.subject === "pattern" || run.subject === "fixed phasing";
  const levels = run.positions?.map(
    ({ name, level_db }) => html`<${Figure} label=${name}>${decibels(level_db)}<//>`,
  );
  return html`
    <p class="aside">
      ${phrases(capital(wordsFor("subject", run.subject)), phraseFor("frequency_mhz", run))}
    </p>
    <${Figures}>
      <${Figure} label="Peak">${degrees(run.peak_bearing)}<//>
      ${
        isPattern &&
        html`
        <${Figure} label="Beamwidth">
          ${run.beamwidth == null ? UNKNOWN : `${Math.round(run.beamwidth)}°`}
        <//>
        <${Figure} label="Front to back">${decibels(run.front_to_back)}<//>
        <${Figure} label="Front to side">${decibels(run.front_to_side)}<//>
        <${Figure} label="Front to rear">${decibels(run.front_to_rear)}<//>
      `
      }
      ${run.drift_db != null && html`<${Figure} label="Drift">${signed(run.drift_db)} dB<//>`}
      ${levels}
    <//>
    ${isPattern && run.nulls?.length > 0 && html`<p>Nulls: ${marks(run.nulls)}</p>`}
    ${isPattern && run.side_lobes?.length > 0 && html`<p>Side lobes: ${marks(run.side_lobes)}</p>`}
    <${Caveats} run=${run} more=${caveats(run)} />
  `;
}

const caveats = (run) => [
  phraseFor("scatter_db", run) && "The signal was fading. Scan against a reference antenna.",
  run.at_floor?.length > 0 && "Some readings were at the meter's floor, so ratios may be greater.",
  run.at_ceiling?.length > 0 && "Some readings were at the meter's ceiling.",
];
