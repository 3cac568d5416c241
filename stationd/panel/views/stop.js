// STOP, and what it ended.

import { Note } from "../command.js";
import { stopEverything } from "../link.js";
import { change, cleared, show, timeUp } from "../notes.js";
import { endsOthers, isUp, notices, runningJobs, store } from "../store.js";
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
  const somethingNew = change(() => store.newestJob);
  if (error?.code === "unconfirmed") {
    return show(place, { tone: "refused", text: refusal(error) }, nothingRunsAfterAll());
  }
  if (error) {
    const causes = () => notices().filter((each) => each.code.startsWith("may_be_"));
    // "Not done" would be wrong of a stop that reached everything else.
    const isPartial = causes().some(({ name }) => error.message.startsWith(name));
    const text = isPartial ? error.message : refusal(error);
    return show(place, { tone: "refused", text }, somethingNew, cleared(causes));
  }
  for (const job of result.ended) place.ended.set(`${job.name}/${job.verb}`, job);
  const jobs = [...place.ended.values()].map(({ name, verb }) => `${name} ${doing(verb)}`);
  const ended = jobs.length > 0 && `Stopped: ${jobs.join(", ")}`;
  const rest = capital(outcome({ ...result, ended: [] }));
  if (result.transmitting.length > 0) {
    const keyed = result.transmitting.map((name) => `${name} is still transmitting: unkey it`);
    const text = sentences(...keyed, ended, rest);
    const isUnkeyed = () => result.transmitting.every((name) => !store.states[name]?.transmitting);
    return show(place, { tone: "refused", text }, isUnkeyed);
  }
  const note = { tone: "done", text: sentences(ended || "Stopped", rest) };
  show(place, note, somethingNew, anotherJobRuns, timeUp());
}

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
