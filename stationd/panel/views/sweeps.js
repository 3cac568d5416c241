import { Swatch } from "../charts/axes.js";
import { SwrChart } from "../charts/swr.js";
import { Act, Blocked, Note, useCommand } from "../command.js";
import { isRunning, jobOf, noticesBlocking } from "../store.js";
import { Card, Check, Figure, Figures, Frequency, html, megahertz, useState } from "../ui.js";
import { UNKNOWN, fixed, phrases } from "../words.js";
import { RunList, titleOf, useRuns } from "./runs.js";

export function Sweeps({ antenna: { name, tuner } }) {
  const command = useCommand(`sweep ${name}`);
  const [tuned, setTuned] = useState(false);
  const [from, setFrom] = useState("");
  const [to, setTo] = useState("");
  const isLive = isRunning(name, "sweep");
  const runs = useRuns(name, (run) => run.kind === "sweep" && run.antenna === name, isLive);
  const reports = isLive ? (jobOf(name, "sweep")?.reports ?? []) : [];
  const live = isLive
    ? [{ points: reports.flatMap((each) => (each.point ? [each.point] : [])) }]
    : [];
  const span = { from_mhz: megahertz(from), to_mhz: megahertz(to) };
  const sweep = () => command.send(name, "sweep", { ...span, tuned });
  // Unless it is through the tuner, a sweep begins by bypassing that.
  const sends = [[name, "sweep"], ...(tuner && !tuned ? [[name, "bypass"]] : [])];
  const blocked = sends.find((each) => noticesBlocking(...each).length > 0);
  return html`
    <${Card} title="SWR against frequency" kind="sweeps">
      <div class="row">
        <${Frequency} label="From, MHz" placeholder="band edge" value=${from} onChange=${setFrom} />
        <${Frequency} label="To, MHz" placeholder="band edge" value=${to} onChange=${setTo} />
        <${Act} kind="primary" sends=${blocked} onClick=${sweep}>Sweep<//>
        ${tuner && html`<${Check} checked=${tuned} onChange=${setTuned}>Through the tuner<//>`}
      </div>
      <${Blocked} sends=${sends} />
      <${Note} of=${command} />
      <${SwrChart} runs=${[...live, ...runs.shown]} />
      ${runs.shown.map(
        (run, n) => html`<${RunFigures} key=${run.run} run=${run} trace=${live.length + n} />`,
      )}
      <${RunList} runs=${runs} firstTrace=${live.length} />
    <//>
  `;
}

function RunFigures({ run, trace }) {
  const { from_mhz, to_mhz, dip_mhz, lowest_swr, usable_from_mhz, usable_to_mhz } = run;
  const low = usable_from_mhz ? fixed(usable_from_mhz, 3) : `≤ ${fixed(from_mhz, 3)}`;
  const high = usable_to_mhz ? fixed(usable_to_mhz, 3) : `≥ ${fixed(to_mhz, 3)}`;
  const facts = phrases(
    run.position,
    run.tuned && "through the tuner",
    run.complete === false && `cut short at ${fixed(to_mhz, 3)} MHz`,
  );
  return html`
    <div class="sweep-figures" role="group" aria-label="Figures of ${titleOf(run)}">
      <p><${Swatch} trace=${trace} /><span><b>${titleOf(run)}</b><small>${facts}</small></span></p>
      <${Figures}>
        <${Figure} label=${run.tuned ? "Tuner's dip, MHz" : "Resonance, MHz"}>
          ${dip_mhz ? fixed(dip_mhz, 3) : "Not found"}
        <//>
        <${Figure} label=${dip_mhz ? "Lowest SWR" : "Lowest seen"}>${fixed(lowest_swr, 2)}<//>
        <${Figure} label="Under 2:1, MHz">${lowest_swr <= 2 ? `${low} to ${high}` : UNKNOWN}<//>
      <//>
    </div>
  `;
}
