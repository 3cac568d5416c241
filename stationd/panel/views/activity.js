// What is running, in one line that never changes height, so that nothing moves under a finger.

import { Act, Note, useCommand } from "../command.js";
import {
  devices,
  endsOthers,
  isUnanswering,
  jobOf,
  notStopped,
  radios,
  runningJobs,
  store,
} from "../store.js";
import { Mark, classes, html, isDoubleClick, useEffect, useState, useWidth } from "../ui.js";
import { clock, doing } from "../words.js";
import { NoticeCount } from "./notices.js";

const JOB_PX = 330;
const BUTTONS_PX = 130;
const LETTER_PX = 4.4; // of a job's width, since its words can take two lines
const FRESH_MS = 3000;

export function Activity() {
  const command = useCommand();
  const [frame, width] = useWidth();
  const [isOpen, setOpen] = useState(false);
  const jobs = runningJobs().sort((a, b) => Boolean(b.waiting) - Boolean(a.waiting));
  const inLine = jobs.slice(0, Math.max(1, Math.floor(width / JOB_PX)));
  const rest = jobs.slice(inLine.length);
  const chips = (list, room) =>
    list.map((job) => html`<${Job} ...${job} room=${room} command=${command} />`);
  useEffect(() => setOpen(false), [rest.length === 0]);
  const isRefused = command.note?.tone === "refused";
  return html`
    <div class="activity" role="region" aria-label="Activity" ref=${frame}>
      ${jobs.length > 0 ? chips(inLine, width / inLine.length) : html`<${WithoutJobs} />`}
      ${
        rest.length > 0 &&
        html`
        <button
          class="count"
          aria-label="${rest.length} more running"
          aria-expanded=${isOpen}
          onClick=${() => isDoubleClick() || setOpen(!isOpen)}
        >
          +${rest.length}
        </button>
      `
      }
      <div class="overflow">
        ${isOpen && chips(rest, Infinity)}
        ${isRefused && html`<${Note} of=${command}><${Dismiss} onClick=${command.dismiss} /><//>`}
      </div>
    </div>
    ${store.access === "view" && html`<span class="tag">View only</span>`}
    <${NoticeCount} />
    <time class="roomy">${clock(store.time)} UTC</time>
  `;
}

export const Dismiss = ({ onClick }) =>
  html`<button class="quiet" onClick=${onClick}>Dismiss</button>`;

/** A motor or a carrier can be running although no job is. */
function WithoutJobs() {
  const [worst] = notStopped();
  if (worst) {
    return html`<span class="job alarm"><${Mark} /><span>${worst.message}</span></span>`;
  }
  const saying = (words, parts) => parts.map(({ name }) => `${name} ${words}`);
  const going = [
    ...saying("is keyed", radios().filter((each) => each.transmitting)),
    ...saying("is turning", devices().filter((each) => each.moving)),
    ...saying("could be transmitting", radios().filter(isUnanswering)),
  ];
  return html`<span class="idle">${going.join(", ") || "Nothing is running"}</span>`;
}

function Job({ name, verb, waiting, room, command }) {
  const job = jobOf(name, verb);
  const reports = job && !job.ending ? job.reports : [];
  const last = reports.findLast((each) => each.progress != null);
  // A job such as Track goes on long after the turn that it last reported.
  const isFresh = last && (last === reports.at(-1) || store.time < last.sent_at * 1000 + FRESH_MS);
  const percent = isFresh ? ` ${Math.round(100 * last.progress)} %` : "";
  const fits = (words) => (name + words).length * LETTER_PX < room - BUTTONS_PX;
  const why = fits(`is waiting: ${waiting}`) ? `: ${waiting}` : "";
  const cancel = () => command.send(name, "cancel", { verb });
  return html`
    <span class=${classes("job", waiting && "waiting")}>
      <span><b>${name}</b> ${waiting ? `is waiting${why}` : doing(verb) + percent}</span>
      ${
        !endsOthers(verb) &&
        html`<${Act} kind="quiet" aria-label="Cancel ${name}" onClick=${cancel}>Cancel<//>`
      }
    </span>
  `;
}

export const LostLink = () => html`
  <p class="lost" role="alert">
    <${Mark} /><b>No connection.</b> Stale since ${clock(store.time)} UTC.
    <span class="wide"> Commands are not sent or queued.</span>
  </p>
`;
