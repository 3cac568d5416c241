// Which radio or level meter has an antenna, as the switches read back.

import { Act } from "../command.js";
import { isRelayOn, named, nodeOf, store } from "../store.js";
import { html } from "../ui.js";
import { capital, phrases } from "../words.js";

const COLOURS = 3;

/** The radios and level meters of the RF path, each with the `route` that is drawn for it. */
export const sources = () =>
  store.layout.path
    .filter(({ kind }) => kind === "radio" || kind === "level meter")
    .map(({ name, ends }, n) => {
      const { route, ...state } = named(name);
      const drawn = drawnRoute(route ?? [name]);
      const hasSwitch = drawn.some((at) => nodeOf(at).kind === "switch");
      return { ...state, route: drawn, ends, hasSwitch, colour: `source-${n % COLOURS}` };
    });

/** A state's route leaves out the nodes with a "/", which the station file does not name. */
function drawnRoute([name, ...rest]) {
  const { kind, outputs } = nodeOf(name);
  const isUnnamed = (to) => to.includes("/");
  const leadsOn = (to) => to === rest[0] || (isUnnamed(to) && nodeOf(to).outputs.some(leadsOn));
  const next = outputs.find(leadsOn) ?? (kind !== "switch" && outputs.find(isUnnamed));
  return next ? [name, ...drawnRoute(next === rest[0] ? rest : [next, ...rest])] : [name];
}

export function isAtUnreadSwitch({ route }) {
  const { outputs, relays } = nodeOf(route.at(-1));
  return outputs.length > 0 && relays.some((relay) => isRelayOn(relay) == null);
}

/**
 * Its `standing`, with `words` for that, and the source that it is `by`.
 * `asking` are the sources that might want it. It is null if no source's cable leads to it.
 */
export function connectionOf(name, all, asking = all) {
  const able = all.filter((each) => each.ends.includes(name));
  const users = able.filter((each) => each.route.includes(name));
  const awaiting = able.find((each) => each.target_antenna === name);
  const takers = able.filter((each) => asking.includes(each)).map((each) => each.taken?.[name]);
  const taker = takers.length > 0 && takers.every(Boolean) && takers[0];
  if (users.length > 0) {
    const names = phrases(...users.map((each) => each.name));
    const words = taker ? `taken by ${names}` : `in use by ${names}`;
    return { standing: "in-use", words, by: users.find((e) => asking.includes(e)) ?? users[0] };
  }
  if (awaiting) return { standing: "awaited", words: `awaited by ${awaiting.name}`, by: awaiting };
  if (able.some(isAtUnreadSwitch)) return { standing: "unknown", words: "switch not read" };
  if (taker) return { standing: "taken", words: `taken by ${taker}` };
  return able.length > 0 ? { standing: "disconnected", words: "disconnected" } : null;
}

/** What can be done about it: each has a `label`, what it `sends`, and perhaps `args`. */
export function connectionOffers(antenna) {
  const all = sources();
  const { standing, by } = connectionOf(antenna, all) ?? {};
  if (standing === "awaited") return [{ label: "Cancel", sends: [by.name, "cancel"] }];
  if (by?.hasSwitch) return [{ label: `Disconnect ${by.name}`, sends: [by.name, "disconnect"] }];
  return all
    .filter((each) => !by && each.ends.includes(antenna) && !each.taken?.[antenna])
    .map(({ name }) => ({ label: `Connect ${name}`, sends: [name, "connect"], args: { antenna } }));
}

/** Pointing an antenna does not connect it, so this says whether a radio has it. */
export function Connection({ antenna: { name, receive_only }, offers, command }) {
  const all = sources();
  const { standing, words } = connectionOf(name, all) ?? {};
  const barred = all.filter((each) => standing === "disconnected" && each.taken?.[name]);
  const bars = barred.map((each) => `taken from ${each.name} by ${each.taken[name]}`);
  const text = capital(phrases(words, ...bars, receive_only && "receive only"));
  const button = ({ label, sends, args }) => html`
    <${Act} key=${label} kind="quiet" sends=${sends} onClick=${() => command.send(...sends, args)}>
      ${label}
    <//>
  `;
  return (
    text &&
    html`
      <div class="row connection">
        <span class="aside ${standing}">${text}</span>${offers.map(button)}
      </div>
    `
  );
}
