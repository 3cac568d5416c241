// A tuner's setting as read back, what is pending, and the controls that change it by hand.

import { Act, Blocked, Note, useCommand } from "../command.js";
import { runningJobs, store } from "../store.js";
import { Card, html } from "../ui.js";
import { UNKNOWN, capital, outcome, phraseFor, wordsFor } from "../words.js";

const MOVES = ["set", "bypass", "recall"];

export function Tuner({ antenna }) {
  const { name, following, locked, set_by, sides, pending } = antenna;
  const tuner = store.states[antenna.tuner];
  const command = useCommand(`tuner ${name}`);
  const sending = (verb, args, options) => ({
    sends: [name, verb],
    onClick: () => command.send(name, verb, args, options),
  });
  const trim = (label, part, key, unit) => {
    const step = (steps) => sending("set", { [`${part}_steps`]: steps }, { repeats: true });
    const isPending = pending && !pending.bypassed && pending[key] !== tuner[key];
    return html`
      <div class="trim" role="group" aria-label=${capital(part)}>
        <span class="label">${label}</span>
        <${Act} aria-label="Less ${part}" ...${step(-1)}>−<//>
        <span class="value">
          ${tuner.bypassed ? UNKNOWN : (tuner[key] ?? UNKNOWN)}<small> ${unit}</small>
          ${isPending && html`<small class="pending">${pending[key]} pending</small>`}
        </span>
        <${Act} aria-label="More ${part}" ...${step(1)}>+<//>
      </div>
    `;
  };
  const origin = set_by && html`<span class="aside">${capital(phraseFor("set_by", antenna))}</span>`;
  const waiting = runningJobs().find((j) => j.name === name && MOVES.includes(j.verb) && j.waiting);
  return html`
    <${Card} title="Tuner ${antenna.tuner}" beside=${origin}>
      ${trim("L", "inductance", "inductance_uh", "µH")}
      ${trim("C", "capacitance", "capacitance_pf", "pF")}
      <div class="row even">
        ${sides[antenna.tuner].map(
          (side) => html`
            <${Act} on=${!tuner.bypassed && tuner.side === side} ...${sending("set", { side })}>
              C on ${wordsFor("side", side)} side
            <//>
          `,
        )}
      </div>
      <div class="row even">
        <${Act}
          on=${Boolean(tuner.bypassed)}
          ...${sending("bypass", { on: !(pending ?? tuner).bypassed })}
        >
          Bypass
        <//>
        <${Act} ...${sending("recall")}>Recall<//>
        <${Act} on=${following} ...${sending("follow", { on: !following })}>Follow<//>
        <${Act} on=${locked} ...${sending("lock", { on: !locked })}>Lock<//>
      </div>
      <${Blocked} sends=${MOVES.map((verb) => [name, verb])} />
      ${
        pending &&
        waiting &&
        html`
          <div class="row pending">
            <p>Pending: ${outcome(pending)}</p>
            <${Act} kind="quiet" ...${sending("cancel", { verb: waiting.verb })}>Discard<//>
          </div>
        `
      }
      <${Note} of=${command} />
    <//>
  `;
}
