// A radio or a level meter: the antenna that it is on, and whether it may transmit.

import { Act, Confirmed, Note, useCommand } from "../command.js";
import { can, store } from "../store.js";
import { Card, Figure, Figures, Warning, html } from "../ui.js";
import { UNKNOWN, capital, phraseFor } from "../words.js";

/** Relays wait for such a radio, since it could be transmitting. */
export const isUnanswering = (radio) => radio.transmitting == null && !radio.off;

/** Why it may not transmit, unless that is only for the moment that relays take to move. */
export const standingReason = (radio) => radio.reason_code !== "relays_moving" && radio.reason;

export function Source({ source }) {
  const { name, kind, antenna, antennas, route, following, colour } = source;
  const command = useCommand();
  const act = (verb, args) => () => command.send(name, verb, args);
  const isRadio = kind === "radio";
  const end = antenna ?? (route?.at(-1) === "ground" ? "ground" : null);
  const inUse = store.states[antenna];
  const labels = route?.map((step) => store.layout.path.find((each) => each.name === step).label);
  return html`
    <${Card} title=${name} kind="source ${colour}">
      <${Figures}>
        ${route && html`<${Figure} label="Antenna">${end ?? "None"}<//>`}
        ${isRadio && html`<${Figure} label="Transmit">${permission(source)}<//>`}
      <//>
      ${labels && html`<p class="unseen">Its route is ${labels.join(", then ")}.</p>`}
      <div class="row even">
        ${inUse?.tuner && can(name, "tune") && html`<${Act} kind="primary" onClick=${act("tune")}>Tune ${antenna}<//>`}
        ${
          antennas && isRadio &&
          html`<${Act} on=${following} onClick=${act("follow", { on: !following })}>Follow band<//>`
        }
        ${antennas && html`<${Act} onClick=${act("disconnect")}>Disconnect<//>`}
      </div>
      <${Note} of=${command} />
      ${isRadio && html`<${Cautions} radio=${source} command=${command} />`}
    <//>
  `;
}

function permission({ may_transmit, inhibited, off }) {
  if (off) return "Off";
  if (inhibited) return html`<span class="caution">Inhibited</span>`;
  if (may_transmit == null) return UNKNOWN;
  return may_transmit ? "Allowed" : html`<span class="danger">Do not</span>`;
}

const Cautions = ({ radio, command }) => html`
  ${
    standingReason(radio) &&
    html`<${Warning}>${capital(radio.reason)}.${!radio.inhibited && " No inhibit is holding it, so this is only a warning."}<//>`
  }
  ${isUnanswering(radio) && html`<${Warning}>It does not answer, so it could be transmitting.<//>`}
  ${radio.off && html`<p class="aside">It is ${phraseFor("off", radio)}, so relays do not wait for it.</p>`}
  <div class="row"><${DeclareOff} radio=${radio} command=${command} /></div>
`;

/** It asks twice, because relays then move without waiting for the radio. */
export function DeclareOff({ radio, command }) {
  const send = (verb) => () => command.send(radio.name, verb);
  if (radio.off === "declared") {
    return html`<${Act} kind="quiet" aria-label="${radio.name} is on again" onClick=${send("on")}>It is on again<//>`;
  }
  return (
    isUnanswering(radio) &&
    html`<${Confirmed} what=${radio.name} verb="Declare off" no="Cancel" yes="Yes, it is off" onConfirm=${send("off")} />`
  );
}
