// A radio or a level meter: the antenna that it is on, and whether it may transmit.

import { Act, Actions, Note, useCommand } from "../command.js";
import { nodeOf, noticesBlocking, noticesOf, store } from "../store.js";
import { Card, Figure, Figures, Mark, Warning, html } from "../ui.js";
import { phrases } from "../words.js";
import { isAtUnreadSwitch } from "./connection.js";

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
  const misfit = following && end && misfitOf(source, end);
  const hasFailed = noticesOf(name).some(({ code }) => code === "follow_failed");
  const isAmiss = Boolean(following && (misfit || hasFailed));
  const follow = button(
    html`${isAmiss && html`<${Mark} />`}Follow band`,
    "follow",
    { on: following, kind: isAmiss && "amiss" },
    { on: !following },
  );
  return html`
    <${Card} title=${name} kind="source ${colour}" beside=${isRadio && hasSwitch && follow}>
      <${Figures}>
        ${end && html`<${Figure} label="Antenna">${antennaAt(end, source)}<//>`}
        ${isRadio && html`<${Figure} label="Transmit">${permission(source)}<//>`}
      <//>
      ${end && html`<p class="unseen">Route: ${labels}.</p>`}
      <div class="row">
        ${isRadio && hasTuner && button("Tune", "tune", { kind: "primary" })}
        ${hasSwitch && button("Disconnect", "disconnect")}
      </div>
      <div class="remarks">
        ${misfit && source.may_transmit && html`<${Warning}>${misfit}<//>`}
        <${Remarks} name=${name} verbs=${verbs} command=${command} />
        <${Note} of=${command} />
      </div>
    <//>
  `;
}

/** A route ends at an antenna or ground, or else at a switch that is open or cannot be read. */
function antennaAt({ label, outputs }, source) {
  if (outputs.length === 0) return label;
  return isAtUnreadSwitch(source) ? "Unknown" : "None";
}

/** Why it is not where following would have it. An operator's own choice stands, but is shown. */
function misfitOf(source, { name, kind, label }) {
  const { band, antennas } = source;
  const listsBands = antennas.some((each) => store.states[each]?.bands);
  if (!(band && listsBands) || isAtUnreadSwitch(source)) return null;
  if (kind !== "antenna") return `${source.name} has no antenna for ${band}`;
  const { bands, receive_only } = store.states[name];
  if (receive_only) return `${label} is receive-only`;
  return bands?.includes(band) ? null : `${label} is not for ${band}`;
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
