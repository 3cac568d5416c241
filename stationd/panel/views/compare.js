// Comparing two antennas, or two positions of one: once, or logged over hours.

import { DifferenceLog, Intervals } from "../charts/comparison.js";
import { useOneOf } from "../choices.js";
import { Act, useCommand } from "../command.js";
import { antennas, can, isRunning, jobOf } from "../store.js";
import { Card, Empty, Figure, Figures, html, useAntenna } from "../ui.js";
import { UNKNOWN, decibels, phraseFor, signed } from "../words.js";
import { Caveats, Progress } from "./measuring.js";
import { RunList, titleOf, useRuns } from "./runs.js";

const LENGTHS = {
  Once: {},
  "Once, with more care": { rounds: 24 },
  "Log for 10 minutes": { minutes: 10, interval_s: 60 },
  "Log for an hour": { minutes: 60, interval_s: 120 },
  "Log for 6 hours": { minutes: 360 },
  "Log for a day": { minutes: 1440 },
  "Log for a week": { minutes: 10080, interval_s: 900 },
};
const AT_A_LIMIT = "Some readings were at the meter's limit, so the difference may be greater.";

export const comparable = () =>
  antennas().filter(
    (each) => can(each.name, "compare") && (each.references.length > 0 || each.positions?.length > 1),
  );

export function Comparisons() {
  const [antenna, chooser] = useAntenna("comparisons", comparable());
  const isLive = isRunning(antenna.name, "compare");
  const runs = useRuns(antenna.name, (run) => run.kind === "compare", isLive);
  const shown = [...(isLive ? [liveRun(antenna.name)] : []), ...runs.shown];
  const [first] = shown;
  return html`
    <div class="patterns comparisons">
      <${Compare} key=${antenna.name} antenna=${antenna} chooser=${chooser}>
        ${
          shown.length > 0
            ? html`<${Intervals} runs=${shown} />`
            : html`<${Empty}>Tune in a steady signal. stationd listens to it on each in turn.<//>`
        }
        ${shown.some((run) => run.points.length > 1) && html`<${DifferenceLog} runs=${shown} />`}
      <//>
      <div class="stack">
        <${Card}
          title="Result"
          beside=${first && html`<span class="aside">${first.run ? titleOf(first) : "So far"}</span>`}
        >
          ${
            first?.difference_db != null
              ? html`<${Result} run=${first} />`
              : html`<${Empty}>It appears after the first round.<//>`
          }
        <//>
        <${Card} title="Runs" kind="rows">
          <${RunList} runs=${runs} firstTrace=${Number(isLive)} />
          ${
            runs.listed.length === 0 &&
            html`<${Empty}>Every comparison is kept. Tick some to see them together.<//>`
          }
        <//>
      </div>
    </div>
  `;
}

/** Each round of a sitting reports the same point again, better known. */
function liveRun(name) {
  const job = jobOf(name, "compare");
  const reports = job && !job.ending ? job.reports.filter((each) => each.point) : [];
  const { a, b, difference_db, low_db, high_db } = reports.at(-1) ?? {};
  const points = new Map(reports.map(({ point }) => [point[0], point]));
  return { a, b, difference_db, low_db, high_db, points: [...points.values()] };
}

function Compare({ antenna: { name, references, positions = [], position }, chooser, children }) {
  const command = useCommand(`compare ${name}`);
  // The position changes with every reading while they are compared.
  const isOffered = (each) => each.name !== position || isRunning(name, "compare");
  const [against, rivals] = useOneOf(`against ${name}`, "Against", {
    ...Object.fromEntries(references.map((each) => [each, each])),
    ...Object.fromEntries(positions.filter(isOffered).map((e) => [`Position ${e.name}`, e.name])),
  });
  const [length, lengths] = useOneOf("comparison length", "How long", LENGTHS);
  return html`
    <${Card} title="Compare ${name}" kind="scan" beside=${chooser}>
      <div class="row">
        ${rivals}${lengths}
        <${Act}
          kind="primary"
          sends=${[name, "compare"]}
          onClick=${() => command.send(name, "compare", { against, ...length })}
        >
          Compare
        <//>
      </div>
      <${Progress} name=${name} verb="compare" command=${command} />
      ${length.minutes && html`<p class="aside">A log ends early if you change frequency.</p>`}
      ${children}
    <//>
  `;
}

function Result({ run }) {
  const { difference_db, low_db, high_db, points } = run;
  return html`
    <p class="verdict">${verdict(run)}</p>
    <${Figures}>
      <${Figure} label="Difference">${signed(difference_db)} dB<//>
      <${Figure} label="95 % interval">
        ${low_db == null ? UNKNOWN : `${signed(low_db)} to ${signed(high_db)} dB`}
      <//>
      ${points.length > 1 && html`<${Figure} label="Points logged">${points.length}<//>`}
    <//>
    ${run.frequency_mhz && html`<p class="aside">On ${phraseFor("frequency_mhz", run)}</p>`}
    <${Caveats} run=${run} more=${[run.limited && AT_A_LIMIT]} />
  `;
}

function verdict({ a, b, difference_db, low_db, high_db }) {
  if (low_db == null) return `One round is too few to tell ${a} from ${b}.`;
  if (low_db <= 0 && high_db >= 0) return `No clear difference between ${a} and ${b}.`;
  const [stronger, weaker] = difference_db > 0 ? [a, b] : [b, a];
  return `The signal is ${decibels(Math.abs(difference_db))} stronger on ${stronger} than on ${weaker}.`;
}
