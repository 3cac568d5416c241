// The RF path, with each radio's route lit. Pressing an antenna connects it.

import { arranged, widthAcross } from "../charts/path.js";
import { Act, Note, useCommand } from "../command.js";
import { can, isRelayOn, isUp, named, outputs, store } from "../store.js";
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
    .map((node, n) => ({ ...named(node.name), ends: node.ends, colour: `source-${n % COLOURS}` }));
  return html`
    <div class="path">
      ${
        path.length > 0 &&
        html`
        <div class="sources">
          ${sources.map((each) => html`<${Source} key=${each.name} source=${each} />`)}
        </div>
        <${Diagram} nodes=${path} sources=${sources} />
      `
      }
      ${outputs().length > 0 && html`<${Outputs} />`}
    </div>
  `;
}

function Diagram({ nodes, sources }) {
  const command = useCommand();
  const [frame, width] = useWidth();
  const [name, choose] = useKept("source", null);
  const { boxes, links, height } = useMemo(() => arranged(nodes, width), [nodes, width]);
  const switched = sources.filter((each) => each.antennas && can(each.name, "connect"));
  const chosen = switched.find((each) => each.name === name) ?? switched[0];
  const options = switched.map((each) => [each.name, `Connect ${each.name}`]);
  const beside =
    switched.length > 1
      ? html`<${Choice} label="Radio" options=${options} value=${chosen.name} onChange=${choose} />`
      : chosen && html`<span class="aside">Press an antenna to connect it</span>`;

  const routeOf = (source) => [source.name, ...(source.route ?? [])];
  const usersOf = (...names) =>
    sources.filter((each) => `\n${routeOf(each).join("\n")}\n`.includes(`\n${names.join("\n")}\n`));
  const lit = ([source]) =>
    source && classes("live", source.colour, isUp() && source.transmitting && "on-air");
  const labelOf = (to) => nodes.find((each) => each.name === to).label;

  function link({ from, to, outline }) {
    const isAssumed = nodes.find((each) => each.name === from).assumed.includes(to);
    return html`<path class=${classes(isAssumed && "assumed", lit(usersOf(from, to)))} d=${outline} />`;
  }

  function item({ node, ...box }) {
    const users = usersOf(node.name).filter((each) => each.name !== node.name);
    const isEnd = node.kind === "antenna" || node.kind === "ground";
    const [detail, isTrouble] = detailOf(node);
    const face = html`
      <b>${node.label}</b>
      ${isEnd && users.length > 0 && html`<span class="user"> ${users.map((each) => each.name).join(", ")}</span>`}
      <small class=${classes("value", isTrouble && "trouble")}> ${isTrouble && html`<${Mark} />`}${detail}</small>
    `;
    const kind = classes("node", isEnd && "end", lit(usersOf(node.name)));
    const title = phrases(node.label, detail);
    const connect = () => command.send(chosen.name, "connect", { antenna: node.name });
    const onward = phrases(
      node.outputs.length > 0 && `leads to ${node.outputs.map(labelOf).join(" or ")}`,
      node.assumed.length > 0 && `is assumed to feed ${node.assumed.map(labelOf).join(" and ")}`,
    );
    return html`
      <li key=${node.name} style=${Object.fromEntries(Object.entries(box).map(([key, px]) => [key, `${px}px`]))}>
        ${
          chosen?.ends.includes(node.name)
            ? html`<${Act} kind=${kind} title=${title} on=${users.includes(chosen)} onClick=${connect}>${face}<//>`
            : html`<div class=${kind} title=${title}>${face}</div>`
        }
        ${onward && html`<span class="unseen">It ${onward}.</span>`}
      </li>
    `;
  }

  const isLive = ({ from, to }) => usersOf(from, to).length > 0;
  return html`
    <${Card} title="RF path" kind="diagram" beside=${beside} style=${{ flexBasis: `${widthAcross(nodes) + CARD_EDGES}px` }}>
      <div class="drawing" ref=${frame} style=${{ height: `${height}px` }}>
        <svg class="chart" aria-hidden="true" width=${width} height=${height}>
          ${links.toSorted((a, b) => isLive(a) - isLive(b)).map(link)}
        </svg>
        <ul aria-label=${chosen ? `Press an antenna to connect ${chosen.name} to it` : "In order"}>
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
    tuner: () => swr || phraseFor("bypassed", state),
    meter: () => state.forward_w > 0 && phrases(phraseFor("forward_w", state), swr),
    switch: () => label !== name && `for ${name.split("/")[0]}`,
    antenna: () =>
      phrases(
        state.position ?? (state.bearing != null && degrees(state.bearing)),
        state.receive_only ? "receive only" : state.bands?.join(" "),
      ) ||
      (state.kind === "dummy_load" && "dummy load"),
  };
  return [details[kind]?.() || (label === kind ? "" : kind)];
}
