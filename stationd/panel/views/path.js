// The RF path, with each radio's route lit. Pressing an antenna connects it.

import { NODE_HEIGHT, arranged, widthAcross } from "../charts/path.js";
import { Act, Note, useCommand } from "../command.js";
import { isRelayOn, isUp, named, nodeOf, outputs, store } from "../store.js";
import { Card, Choice, Mark, classes, html, useKept, useMemo, useWidth } from "../ui.js";
import { degrees, fixed, phraseFor, phrases } from "../words.js";
import { Outputs } from "./outputs.js";
import { Source } from "./radio.js";

const CARD_EDGES = 36; // pixels
const COLOURS = 3;

export const hasPath = () => store.layout.path.length > 0 || outputs().length > 0;

export function Path() {
  const { path } = store.layout;
  const sources = path
    .filter(({ kind }) => kind === "radio" || kind === "level meter")
    .map(({ name, ends }, n) => {
      const { route, ...state } = named(name);
      const drawn = drawnRoute(route ?? [name]);
      const hasSwitch = drawn.some((at) => nodeOf(at).kind === "switch");
      return { ...state, route: drawn, ends, hasSwitch, colour: `source-${n % COLOURS}` };
    });
  return html`
    <div class="path">
      <div class="controls">
        ${sources.map((each) => html`<${Source} key=${each.name} source=${each} />`)}
        ${outputs().length > 0 && html`<${Outputs} />`}
      </div>
      ${path.length > 0 && html`<${Diagram} nodes=${path} sources=${sources} />`}
    </div>
  `;
}

/** A state's route leaves out the nodes with a "/", which the station file does not name. */
function drawnRoute([name, ...rest]) {
  const { kind, outputs } = nodeOf(name);
  const isUnnamed = (to) => to.includes("/");
  const leadsOn = (to) => to === rest[0] || (isUnnamed(to) && nodeOf(to).outputs.some(leadsOn));
  const next = outputs.find(leadsOn) ?? (kind !== "switch" && outputs.find(isUnnamed));
  return next ? [name, ...drawnRoute(next === rest[0] ? rest : [next, ...rest])] : [name];
}

function Diagram({ nodes, sources }) {
  const command = useCommand();
  const [frame, width] = useWidth();
  const [name, choose] = useKept("source", null);
  const { boxes, links, height } = useMemo(() => arranged(nodes, width), [nodes, width]);
  const switched = sources.filter((each) => each.hasSwitch);
  const chosen = switched.find((each) => each.name === name) ?? switched[0];
  const options = switched.map((each) => [each.name, `Connect ${each.name}`]);
  const beside =
    switched.length > 1
      ? html`<${Choice} label="Radio" options=${options} value=${chosen.name} onChange=${choose} />`
      : chosen && html`<span class="aside">Press an antenna to connect it</span>`;
  const userOf = ({ from, to }) =>
    sources.find(({ route }) => route.some((at, n) => at === from && route[n + 1] === to));
  const liveLast = links.toSorted((a, b) => Boolean(userOf(a)) - Boolean(userOf(b)));
  const link = (each) => html`
    <path
      class=${classes(nodeOf(each.from).assumed.includes(each.to) && "assumed", lit(userOf(each)))}
      d=${each.outline}
    />
  `;
  const item = ({ node, ...box }) => html`
    <li key=${node.name} style=${inPixels({ ...box, height: NODE_HEIGHT })}>
      <${Node} ...${{ node, sources, chosen, command }} />
    </li>
  `;
  const room = inPixels({ flexBasis: widthAcross(nodes) + CARD_EDGES });
  return html`
    <${Card} title="RF path" kind="diagram" beside=${beside} style=${room}>
      <div class="drawing" ref=${frame} style=${inPixels({ height })}>
        <svg class="chart" aria-hidden="true" width=${width} height=${height}>
          ${liveLast.map(link)}
        </svg>
        <ul aria-label=${chosen && `Press an antenna to connect ${chosen.name} to it`}>
          ${boxes.map(item)}
        </ul>
      </div>
      ${
        nodes.some((each) => each.assumed.length > 0) &&
        html`<p class="aside">A dashed line is assumed: the station file does not describe it.</p>`
      }
      <${Note} of=${command} />
    <//>
  `;
}

const inPixels = (lengths) =>
  Object.fromEntries(Object.entries(lengths).map(([key, length]) => [key, `${length}px`]));

const lit = (source) =>
  source && classes("live", source.colour, isUp() && source.transmitting && "on-air");

/** It is a button if the chosen radio can be switched to it. */
function Node({ node, sources, chosen, command }) {
  const { name, label, outputs, assumed } = node;
  const users = sources.filter((each) => each.route.includes(name));
  const isEnd = node.kind === "antenna" || node.kind === "ground";
  const [detail, isTrouble] = detailOf(node);
  const kind = classes("node", isEnd && "end", lit(users[0]));
  const title = phrases(label, detail);
  const connect = () => command.send(chosen.name, "connect", { antenna: name });
  const labels = (names, joint) => names.map((each) => nodeOf(each).label).join(joint);
  const userNames = isEnd && phrases(...users.map((each) => each.name));
  const face = html`
    <b>${label}</b>
    <small class=${classes("value", isTrouble && "trouble")}>
      ${userNames && html`<span class="unseen">in use by </span><strong>${userNames} </strong>`}
      ${isTrouble && html`<${Mark} />`}${detail}
    </small>
  `;
  if (chosen?.ends.includes(name)) {
    const on = users.includes(chosen);
    return html`<${Act} ...${{ kind, title, on }} onClick=${connect}>${face}<//>`;
  }
  return html`
    <div class=${kind} title=${title}>${face}</div>
    ${outputs.length > 0 && html`<p class="unseen">Leads to ${labels(outputs, " or ")}.</p>`}
    ${assumed.length > 0 && html`<p class="unseen">Assumed to feed ${labels(assumed, ", ")}.</p>`}
  `;
}

/** The line under a node's name, and whether it tells of trouble. */
function detailOf({ name, kind, label, device, relays }) {
  const state = store.states[device ?? name] ?? {};
  if (state.off) return ["off"];
  if (state.alarm) return ["alarm", true];
  if (state.online === false) return ["offline", true];
  if (relays.some((relay) => isRelayOn(relay) == null)) return ["unknown", true];
  const swr = state.swr != null && `SWR ${fixed(state.swr, 2)}`;
  const details = {
    radio: () => state.frequency_mhz && `${fixed(state.frequency_mhz, 3)} MHz`,
    amplifier: () => relays.length > 0 && phraseFor("standby", { standby: isRelayOn(relays[0]) }),
    changeover: () => (isRelayOn(relays[0]) ? "in circuit" : "changeover"),
    tuner: () => swr || (state.bypassed && "tuner bypassed"),
    meter: () => state.forward_w > 0 && phrases(phraseFor("forward_w", state), swr),
    switch: () => label !== name && `for ${name.split("/")[0]}`,
    antenna: () =>
      phrases(
        state.position ?? (state.bearing != null && degrees(state.bearing)),
        state.receive_only ? "receive only" : state.bands?.join("/").replace(/(\d)m\//g, "$1/"),
      ) ||
      (state.kind === "dummy_load" && "dummy load"),
  };
  return [details[kind]?.() || (label === kind || kind === "antenna" ? "" : kind)];
}
