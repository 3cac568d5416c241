// What a tuner remembers of an antenna.

import { Confirmed, Note, useCommand, useReading } from "../command.js";
import { jobOf } from "../store.js";
import { Card, Empty, Warning, html } from "../ui.js";
import { fixed, moment, outcome, phrases, refusal } from "../words.js";

export function Memories({ antenna: { name, tuner } }) {
  const command = useCommand();
  const changes = ["tune", "forget", "import"].map((verb) => jobOf(name, verb)?.ending);
  const adoption = jobOf("station", "adopt")?.ending;
  const { result, error } = useReading(name, "memories", {}, [...changes, adoption, tuner]);
  const item = ({ frequency_mhz: mhz, position, swr, stale, time, ...setting }) => {
    const what = phrases(`${fixed(mhz, 3)} MHz`, position);
    const history = swr ? `SWR ${fixed(swr, 2)} on ${moment(time).slice(0, 10)}` : "worked out";
    return html`
      <li key=${what}>
        <p>
          <b>${what}</b>
          <small>${outcome(setting)}</small>
          <small>${phrases(history, stale && "stale, so not used")}</small>
        </p>
        <${Confirmed}
          what=${what}
          verb="Forget"
          onConfirm=${() => command.send(name, "forget", { mhz, position: position || null })}
        />
      </li>
    `;
  };
  return html`
    <${Card} title="Memories">
      ${error && html`<${Warning}>${refusal(error)}<//>`}
      ${
        result &&
        (result.memories.length
          ? html`<ul class="memories" aria-label="By frequency">${result.memories.map(item)}</ul>`
          : html`<${Empty}>Each tune is remembered, and frequencies between are worked out.<//>`)
      }
      <${Note} of=${command} />
    <//>
  `;
}
