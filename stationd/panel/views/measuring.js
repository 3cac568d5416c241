// What scans and comparisons share: the line that follows the job, and doubts about a run.

import { Act, Blocked, Note, useCommand } from "../command.js";
import { jobOf, runningJobs } from "../store.js";
import { Warning, html } from "../ui.js";
import { capital, doing, isExpected } from "../words.js";

/** How far a job has got, whoever sent it, or else how the last one went. */
export function Progress({ name, verb, command }) {
  const cancelling = useCommand();
  const running = runningJobs().find((job) => job.name === name && job.verb === verb);
  const { reports = [], ending } = jobOf(name, verb) ?? {};
  if (!running) {
    return html`<${Blocked} sends=${[[name, verb]]} /><${Note} of=${command} />`;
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
        onClick=${() => cancelling.send(name, "cancel", { verb })}
      >
        End it
      <//>
    </div>
    ${[command, cancelling].map((each) => each.note?.tone === "refused" && html`<${Note} of=${each} />`)}
  `;
}

/** Why a run's figures may mislead. Each of `more` is a sentence, or false. */
export function Caveats({ run, more }) {
  const { reports = [], ending } = jobOf(run.antenna, run.kind) ?? {};
  const failure = reports.some((each) => each.run === run.run) && ending?.error;
  const why = failure && !isExpected(failure) ? ` At the time: ${failure.message}.` : "";
  const caveats = [
    run.complete === false && `Incomplete: it was cut short.${why}`,
    run.calibrated === false &&
      "The meter was uncalibrated, so figures in dB may be double the truth.",
    ...more,
  ];
  return caveats.filter(Boolean).map((words) => html`<${Warning}>${words}<//>`);
}
