// What scans and comparisons share: the choice of a method, and the line that follows the job.

import { Act, Blocked, Note } from "../command.js";
import { jobOf, runningJobs } from "../store.js";
import { Select, Warning, html, useKept } from "../ui.js";
import { capital, doing, isExpected } from "../words.js";

/** One of `among`, by its key, and the control that changes it. One that has gone is the first. */
export function useOneOf(key, label, among) {
  const [chosen, choose] = useKept(key, null);
  const names = Object.keys(among);
  const name = names.includes(chosen) ? chosen : names[0];
  const options = names.map((each) => [each]);
  return [among[name], html`<${Select} ...${{ label, options }} value=${name} onChange=${choose} />`];
}

/** How far a job has got, whoever sent it, or else how the last one went. */
export function Progress({ name, verb, command }) {
  const running = runningJobs().find((job) => job.name === name && job.verb === verb);
  const { reports = [], ending } = jobOf(name, verb) ?? {};
  if (!running) {
    // After a reload there is no note, and a run that failed at once has left nothing else.
    const failure = !command.note && ending?.error && !isExpected(ending.error) && ending.error;
    return html`
      <${Blocked} sends=${[[name, verb]]} />
      <${Note} of=${command} />
      ${failure && html`<${Warning}>The last try failed. At the time: ${failure.message}<//>`}
    `;
  }
  const { waiting } = running;
  const fraction = ending ? null : reports.findLast((each) => each.progress != null)?.progress;
  const words = waiting ? `Waiting: ${waiting}` : capital(doing(verb));
  return html`
    <div class="progress">
      <span role="status">${words}</span>
      <progress aria-label="Progress" value=${fraction ?? 0} />
      <${Act}
        kind="quiet"
        aria-label="End this ${verb === "scan" ? "scan" : "comparison"}"
        onClick=${() => command.send(name, "cancel", { verb })}
      >
        End it
      <//>
    </div>
    ${command.note?.tone === "refused" && html`<${Note} of=${command} />`}
  `;
}
