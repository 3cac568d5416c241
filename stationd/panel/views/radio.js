// A radio or a level meter: the antenna that it is on, and whether it may transmit.

import { Act, Actions, Note, useCommand } from "../command.js";
import { isRelayOn, nodeOf, noticesBlocking, noticesOf } from "../store.js";
import { Card, Figure, Figures, Warning, html } from "../ui.js";
import { phrases } from "../words.js";

export function Source({ source }) {
  const { name, kind, route, ends, hasSwitch, following, colour } = source;
  const command = useCommand(`source ${name}`);
  const isRadio = kind === "radio";
  const end = ends.length > 0 && nodeOf(route.at(-1));
  const button = (words, verb, more, args) => html`
    <${Act} sends=${[name, verb]} ...${more} onClick=${() => command.send(name, verb, args)}>
      ${words}
    <//>
  `;
  const hasTuner = end.kind === "antenna" && route.some((at) => nodeOf(at).kind === "tuner");
  const labels = phrases(...route.map((at) => nodeOf(at).label));
  const verbs = ["transmit", hasTuner && "tune", hasSwitch && "connect"];
  const follow = button("Follow band", "follow", { on: following }, { on: !following });
  return html`
    <${Card} title=${name} kind="source ${colour}" beside=${isRadio && hasSwitch && follow}>
      <${Figures}>
        ${end && html`<${Figure} label="Antenna">${antennaAt(end)}<//>`}
        ${isRadio && html`<${Figure} label="Transmit">${permission(source)}<//>`}
      <//>
      ${end && html`<p class="unseen">Route: ${labels}.</p>`}
      <div class="row">
        ${isRadio && hasTuner && button("Tune", "tune", { kind: "primary" })}
        ${hasSwitch && button("Disconnect", "disconnect")}
      </div>
      <div class="remarks">
        <${Remarks} name=${name} verbs=${verbs} command=${command} />
        <${Note} of=${command} />
      </div>
    <//>
  `;
}

/** A route ends at an antenna or ground, or else at a switch that is open or cannot be read. */
function antennaAt({ label, outputs, relays }) {
  if (outputs.length === 0) return label;
  return relays.some((relay) => isRelayOn(relay) == null) ? "Unknown" : "None";
}

function permission({ may_transmit, inhibited, off }) {
  if (off) return "Off";
  if (inhibited) return html`<span class="caution">Inhibited</span>`;
  return may_transmit ? "Allowed" : html`<span class="danger">Do not</span>`;
}

/** The notices that bear on it, in brief. Those that the dock keeps folded bring their buttons. */
function Remarks({ name, verbs, command }) {
  const blocking = verbs.flatMap((verb) => noticesBlocking(name, verb));
  return [...new Set([...noticesOf(name), ...blocking])].map(({ severity, message, actions }) =>
    severity === "info"
      ? html`<p class="aside">${message} <${Actions} of=${actions} command=${command} /></p>`
      : html`<${Warning}>${message}<//>`,
  );
}
