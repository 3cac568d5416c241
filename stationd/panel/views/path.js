// The RF path, with each radio's route lit. Pressing an antenna connects it.

import { arranged, widthAcross } from "../charts/path.js";
import { Act, Blocked, Note, useCommand } from "../command.js";
import { isHeldOffTheAir, isRelayOn, isUp, nodeOf, outputs, store } from "../store.js";
import { Card, Choice, Mark, classes, html, useKept, useMemo, useWidth } from "../ui.js";
import { degrees, fixed, phraseFor, phrases } from "../words.js";
import { connectionOf, sources as allSources } from "./connection.js";
import { beamTrouble, mastTrouble, mastsOf } from "./larae.js";
import { Outputs } from "./outputs.js";
import { Source } from "./radio.js";
import { settingNotices } from "./switching.js";

const CARD_EDGES = 36; // pixels

export const hasPath = () => store.layout.path.length > 0 || outputs().length > 0;

export function Path() {
  const { path } = store.layout;
  const sources = allSources();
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

function Diagram({ nodes, sources }) {
  const command = useCommand("path");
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
    <li key=${node.name} style=${inPixels(box)}>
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
      ${chosen && html`<${Blocked} sends=${[[chosen.name, "connect"]]} />`}
      <${Note} of=${command} />
    <//>
  `;
}

const inPixels = (lengths) =>
  Object.fromEntries(Object.entries(lengths).map(([key, length]) => [key, `${length}px`]));

const isOnAir = (source) => isUp() && source.transmitting && !isHeldOffTheAir(source);

const lit = (source) => source && classes("live", source.colour, isOnAir(source) && "on-air");

/** It is a button if the chosen radio can be switched to it. */
function Node({ node, sources, chosen, command }) {
  const { name, label, outputs, assumed } = node;
  const users = sources.filter((each) => each.route.includes(name));
  const isEnd = node.kind === "antenna" || node.kind === "ground";
  const [detail, isTrouble] = detailOf(node);
  const { standing, words, by } = (isEnd && connectionOf(name, sources, [chosen])) || {};
  const kind = classes("node", isEnd && "end", standing, lit(users[0]));
  const labels = (names, joint) => names.map((each) => nodeOf(each).label).join(joint);
  const isAntenna = node.kind === "antenna";
  const hasStanding = isAntenna || (standing && standing !== "disconnected");
  const face = html`
    <b>${label}</b>
    ${
      (isAntenna || !hasStanding) &&
      html`
        <small class=${classes("value", isTrouble && "trouble")} title=${detail}>
          ${isTrouble && html`<${Mark} />`}${detail}
        </small>
      `
    }
    ${hasStanding && html`<small class="value standing">${words}</small>`}
  `;
  const mayDisconnect = isAntenna && standing === "in-use" && by.hasSwitch;
  const disconnect = mayDisconnect && html`<${Disconnect} ...${{ label, by, command }} />`;
  if (chosen?.ends.includes(name)) {
    const connect = () => command.send(chosen.name, "connect", { antenna: name });
    const more = { kind, on: users.includes(chosen), sends: [chosen.name, "connect"] };
    return html`<${Act} ...${more} onClick=${connect}>${face}<//>${disconnect}`;
  }
  return html`
    <div class=${kind}>${face}</div>
    ${disconnect}
    ${outputs.length > 0 && html`<p class="unseen">Leads to ${labels(outputs, " or ")}.</p>`}
    ${assumed.length > 0 && html`<p class="unseen">Assumed to feed ${labels(assumed, ", ")}.</p>`}
  `;
}

const Disconnect = ({ label, by: { name }, command }) => html`
  <${Act}
    kind="disconnect"
    aria-label="Disconnect ${name} from ${label}"
    sends=${[name, "disconnect"]}
    onClick=${() => command.send(name, "disconnect")}
  >
    ✕
  <//>
`;

/** What stops an antenna from pointing as it seems to. */
function steeringTrouble(name, state) {
  const masts = mastsOf({ ...state, ...store.layout.antennas[name] });
  const isNoticed = settingNotices({ name }).length > 0;
  const noticed = isNoticed && (beamTrouble(state) || "no position");
  return masts.map(mastTrouble).find(Boolean) || noticed;
}

/** The line under a node's name, and whether it tells of trouble. */
function detailOf({ name, kind, label, device, relays }) {
  const state = store.states[device ?? name] ?? {};
  if (state.off) return ["off"];
  if (state.alarm) return ["alarm", true];
  const trouble = kind === "antenna" && steeringTrouble(name, state);
  const use = state.receive_only && "receive only";
  if (trouble) return [phrases(trouble, use, state.position), trouble !== "null on"];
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
        use,
        state.position ?? (state.bearing != null && degrees(state.bearing)),
        !state.receive_only && state.bands?.join("/").replace(/(\d)m\//g, "$1/"),
      ) ||
      (state.kind === "dummy_load" && "dummy load"),
  };
  return [details[kind]?.() || (label === kind || kind === "antenna" ? "" : kind)];
}
