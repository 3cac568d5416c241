// Relays that carry no RF, such as a power supply's.

import { Act, Note, useCommand } from "../command.js";
import { outputs } from "../store.js";
import { Card, Mark, html } from "../ui.js";
import { phraseFor, phrases } from "../words.js";

const stateOf = (output) =>
  phrases(phraseFor("on", output) || "unknown", phraseFor("read_back", output));

export function Outputs() {
  const command = useCommand();
  const item = ({ name, ...state }) => html`
    <div class="row" role="group" aria-label=${name} key=${name}>
      <span class="wide">
        <b>${name}</b>
        <small class="value">${state.online ? stateOf(state) : html`<${Mark} />offline`}</small>
      </span>
      <${Act} on=${state.on === true} onClick=${() => command.send(name, "on")}>On<//>
      <${Act} on=${state.on === false} onClick=${() => command.send(name, "off")}>Off<//>
      <${Act} onClick=${() => command.send(name, "pulse")}>Pulse<//>
    </div>
  `;
  return html`
    <${Card} title="Outputs" kind="outputs">
      ${outputs().map(item)}
      <${Note} of=${command} />
    <//>
  `;
}
