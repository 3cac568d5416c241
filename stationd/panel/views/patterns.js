import { Polar, Rectangular, tracesOf } from "../charts/pattern.js";
import { Act, Note, useCommand } from "../command.js";
import { antennas, can, isRunning, jobOf } from "../store.js";
import { Card, Choice, Empty, Figure, Figures, Select, Warning } from "../ui.js";
import { html, useAntenna, useKept, useState } from "../ui.js";
import { UNKNOWN, capital, decibels, degrees, phraseFor, phrases, signed, wordsFor } from "../words.js";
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

const scannable = () => antennas().filter((each) => can(each.name, "scan"));

export const hasPatterns = () => scannable().length > 0;

export function Patterns() {
  const usual = scannable().find((each) => each.kind === "rotary");
  const [antenna, chooser] = useAntenna("patterns", scannable(), usual);
  const [scale, setScale] = useKept("scale", "arrl");
  const isLive = isRunning(antenna.name, "scan");
  const runs = useRuns(antenna.name, (run) => run.kind !== "sweep", isLive);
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
  const reports = jobOf(name, "scan")?.reports ?? [];
  const heard = positions.flatMap(({ name: position, bearing }) => {
    const report = reports.findLast((each) => each.position === position);
    return report && bearing != null ? [[bearing, report.level_db]] : [];
  });
  const points = [...heard, ...reports.flatMap((each) => (each.point ? [each.point] : []))];
  return { points, angles: "heading", subject: positions.length ? "positions" : "pattern" };
}

function Scan({ antenna: { name, kind, references }, chooser, children }) {
  const command = useCommand();
  const against = kind === "switched" ? [] : references;
  const methods = {
    ...METHODS[kind],
    ...Object.fromEntries(against.map((reference) => [`Against ${reference}`, { reference }])),
  };
  const [method, setMethod] = useState(Object.keys(methods)[0]);
  const options = Object.keys(methods).map((each) => [each]);
  return html`
    <${Card} title="Scan ${name}" kind="scan" beside=${chooser}>
      <div class="row">
        <${Select} label="Method" options=${options} value=${method} onChange=${setMethod} />
        <${Act} kind="primary" onClick=${() => command.send(name, "scan", methods[method])}>Scan<//>
        <${Note} of=${command} />
      </div>
      ${children}
    <//>
  `;
}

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
    ${caveats(run).map((words) => html`<${Warning}>${words}<//>`)}
  `;
}

const caveats = (run) =>
  [
    run.calibrated === false &&
      "The meter is uncalibrated, so figures in dB may be double the truth.",
    run.complete === false && "The scan was cut short.",
    phraseFor("scatter_db", run) && "The signal was fading. Scan against a reference antenna.",
    run.at_floor?.length > 0 &&
      "Some readings were at the meter's floor, so ratios may be greater.",
    run.at_ceiling?.length > 0 && "Some readings were at the meter's ceiling.",
  ].filter(Boolean);
