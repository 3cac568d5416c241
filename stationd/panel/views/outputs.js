// Relays that carry no RF, such as a power supply's.

import { Act, Blocked, Note, useCommand } from "../command.js";
import { outputs } from "../store.js";
import { Card, Mark, html } from "../ui.js";
import { phraseFor, phrases } from "../words.js";

const stateOf = (output) =>
  phrases(phraseFor("on", output) || "unknown", phraseFor("read_back", output));

export function Outputs() {
  const command = useCommand("outputs");
  const act = (name, verb) => ({ sends: [name, verb], onClick: () => command.send(name, verb) });
  const item = ({ name, ...state }) => html`
    <div class="row" role="group" aria-label=${name} key=${name}>
      <span class="wide">
        <b>${name}</b>
        <small class="value">${state.online ? stateOf(state) : html`<${Mark} />offline`}</small>
      </span>
      <${Act} on=${state.on === true} ...${act(name, "on")}>On<//>
      <${Act} on=${state.on === false} ...${act(name, "off")}>Off<//>
      <${Act} ...${act(name, "pulse")}>Pulse<//>
    </div>
  `;
  return html`
    <${Card} title="Outputs" kind="outputs">
      ${outputs().map(item)}
      <${Blocked} sends=${outputs().map(({ name }) => [name, "on"])} />
      <${Note} of=${command} />
    <//>
  `;
}
