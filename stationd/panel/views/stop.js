// STOP, and what it ended.

import { Note } from "../command.js";
import { stopEverything } from "../link.js";
import { change, cleared, show, timeUp } from "../notes.js";
import { endsOthers, isUp, notStopped, runningJobs, store } from "../store.js";
import { html, useKeys } from "../ui.js";
import { capital, doing, outcome, refusal } from "../words.js";
import { Dismiss } from "./activity.js";

const FIELDS = "select, textarea, input:not([type=checkbox], [type=radio], [type=range])";

const place = {};

export function Stop() {
  useKeys((event) => {
    if (event.key !== "Escape" || event.isComposing || document.querySelector("dialog[open]")) return;
    if (event.target.matches(FIELDS)) event.target.blur();
    else stop();
  });
  return html`
    <div class="stop">
      <button
        class=${store.access !== "control" && "barred"}
        aria-keyshortcuts="Escape"
        onClick=${stop}
      >
        STOP<kbd aria-hidden="true">Esc</kbd>
      </button>
      <div onClick=${() => show(place, null)}><${Note} of=${place}><${Dismiss} /><//></div>
    </div>
  `;
}

/** Every press is sent. One that finds nothing left to end still shows what the last one ended. */
function stop() {
  if (!place.note) place.ended = new Map();
  show(place, { tone: "busy", text: "Stopping…" });
  stopEverything((reply) => (store.layout ? tell(reply) : show(place, null)));
}

function tell({ result, error }) {
  if (error && !result) {
    const isSettled = error.code === "unconfirmed" ? nothingRunsAfterAll() : somethingBegins();
    return show(place, { tone: "refused", text: refusal(error) }, isSettled);
  }
  for (const job of result.ended) place.ended.set(`${job.name}/${job.verb}`, job);
  const jobs = [...place.ended.values()].map(({ name, verb }) => `${name} ${doing(verb)}`);
  const ended = jobs.length > 0 && `${error ? "Cancelled" : "Stopped"}: ${jobs.join(", ")}`;
  const rest = capital(outcome({ ...result, ended: [] }));
  const keyed = result.transmitting.map((name) => `${name} is still transmitting: unkey it`);
  if (error || keyed.length > 0) {
    // The notices go on telling of whatever has yet to stop.
    const note = { tone: "refused", text: sentences(...keyed, error?.message, ended, rest) };
    const stillKeyed = () => result.transmitting.filter((name) => store.states[name]?.transmitting);
    const isUnkeyed = () => stillKeyed().length < keyed.length;
    return show(place, note, isUnkeyed, cleared(notStopped), somethingBegins());
  }
  const note = { tone: "done", text: sentences(ended || "Stopped", rest) };
  show(place, note, somethingBegins(), anotherJobRuns, timeUp());
}

const somethingBegins = () => change(() => store.newestJob);

const sentences = (...each) => each.filter(Boolean).join(". ");

/** It began while the stop was under way. */
const anotherJobRuns = () =>
  isUp() &&
  runningJobs().some(
    ({ name, verb }) => !endsOthers(verb) && !place.ended.has(`${name}/${verb}`),
  );

function nothingRunsAfterAll() {
  const hasReconnected = change(() => store.connections);
  return () => hasReconnected() && runningJobs().length === 0;
}
