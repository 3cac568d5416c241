// What is always in view: each radio, power and SWR, the interlock, the devices, and STOP.

import { Note } from "../command.js";
import { stopEverything } from "../link.js";
import { show, timeUp } from "../notes.js";
import { devices, isUp, radios, runningJobs, store, wasInhibitFoundOn } from "../store.js";
import { Mark, classes, html, useKeys, useRef } from "../ui.js";
import { UNKNOWN, capital, fixed, outcome, refusal, sUnits, wordsFor } from "../words.js";
import { isUnanswering } from "./radio.js";

const S0_DB = -54;
const FULL_SCALE_DB = 40;

export function Status() {
  const levelMeters = devices().filter((each) => each.kind === "level meter");
  return html`
    <div class="status">
      <div class="readouts">
        ${radios().map((radio) => html`<${Radio} radio=${radio} />`)}
        ${levelMeters.map((meter) => html`<${LevelMeter} meter=${meter} />`)}
        <div class="shack"><${Power} /><${Interlock} /><${Health} /></div>
      </div>
      <${Stop} />
    </div>
  `;
}

const Readout = ({ label, kind, tone, children }) => html`
  <div class=${classes("readout", kind, tone)} role="group" aria-label=${label}>
    <span class="label">${label}</span>
    <span class="value">${tone === "bad" && html`<${Mark} />`}${children}</span>
  </div>
`;

function Radio({ radio }) {
  const { name, frequency_mhz, mode, antenna } = radio;
  const [word, tone] = pttState(radio);
  const level = radio.transmitting ? null : radio.signal_db;
  return html`
    <div class="radio" role="group" aria-label=${name}>
      <span class=${classes("ptt", tone)} role="status">${word}</span>
      <div class="readout dial">
        <span class="label">${[name, mode, antenna].filter(Boolean).join(" · ")}</span>
        <span class="value">${fixed(frequency_mhz, 4)}<small> MHz</small></span>
      </div>
      <${Readout} label="Signal" kind="s-meter">
        <span>${sUnits(level)}</span>
        <${Bar} fraction=${level == null ? 0 : (level - S0_DB) / (FULL_SCALE_DB - S0_DB)} />
      <//>
    </div>
  `;
}

function pttState({ transmitting, off }) {
  if (!isUp()) return ["TX?", "unsure"]; // an old RX must never be believed
  if (transmitting) return ["TX", "on-air"];
  if (off) return ["OFF", "off"];
  return transmitting == null ? ["TX?", "unsure"] : ["RX"];
}

const Bar = ({ fraction }) => html`
  <span class="bar" aria-hidden="true">
    <i style=${{ width: `${100 * Math.min(1, Math.max(0, fraction))}%` }} />
    <b style=${{ left: `${(100 * -S0_DB) / (FULL_SCALE_DB - S0_DB)}%` }} />
  </span>
`;

const LevelMeter = ({ meter: { name, level, unit, overloaded } }) => html`
  <${Readout} label=${name} tone=${overloaded && "bad"}>
    ${overloaded ? "Overload" : html`${fixed(level)}<small> ${unit}</small>`}
  <//>
`;

/** Of the meter that sees most power. Dump-load meters are left out. */
function Power() {
  const meters = store.layout.meters.map((name) => store.states[name]);
  const { forward_w, swr } = meters.reduce(
    (most, each) => ((each.forward_w ?? -1) > (most.forward_w ?? -1) ? each : most),
    {},
  );
  // A meter that reads nothing during a transmission may just not be on its route.
  const watts = forward_w || (radios().some((radio) => radio.transmitting) ? null : forward_w);
  return html`
    <${Readout} label="Power" kind="short">${fixed(watts, 0)}<small> W</small><//>
    <${Readout} label="SWR" kind="short" tone=${swr >= 3 && "bad"}>
      ${fixed(swr, swr < 3 ? 2 : swr < 9.95 ? 1 : 0)}
    <//>
  `;
}

function Interlock() {
  const { protection } = store.states.station;
  const [words, tone] = isUp() ? interlockState() : [UNKNOWN];
  return html`
    <div class=${classes("readout interlock", tone)} role="group" aria-label="Interlock">
      <span class="label">Interlock<span class="roomy"> · ${wordsFor("protection", protection)}</span></span>
      <span class="value">${tone === "bad" && html`<${Mark} />`}${words}</span>
    </div>
  `;
}

function interlockState() {
  const { protection } = store.states.station;
  const waiting = runningJobs().filter((job) => job.waiting).length;
  if (protection === "unprotected") return ["Unprotected", "bad"];
  if (protection === "unknown_ptt") return ["No PTT", "bad"];
  if (store.layout.with_inhibit.some((name) => store.states[name].inhibited == null)) {
    return ["Inhibit offline", "bad"];
  }
  if (wasInhibitFoundOn()) return ["Inhibited", "bad"];
  if (protection === "no_relays") return ["Not needed"];
  if (waiting || radios().some((radio) => radio.transmitting)) {
    return [waiting ? `Holding ${waiting}` : "Relays held", "held"];
  }
  if (radios().some((radio) => radio.inhibited)) return ["TX inhibited", "held"];
  return radios().some(isUnanswering) ? ["PTT unknown", "held"] : ["Clear"];
}

function Health() {
  const all = devices().filter((each) => !each.off);
  const lost = all.filter((each) => !each.online);
  const words = lost.length === 1 ? `${lost[0].name} offline` : `${lost.length} offline`;
  return html`
    <${Readout} label="Devices" kind="health" tone=${lost.length > 0 && "bad"}>
      <a href="#log">${lost.length ? words : `${all.length} online`}</a>
    <//>
  `;
}

function Stop() {
  const place = useRef({}).current;
  const command = { note: place.note, dismiss: () => show(place, null) };
  async function stop() {
    show(place, { tone: "done", text: "Stopping…" });
    const { result, error } = await stopEverything();
    if (error) show(place, { tone: "refused", text: refusal(error) });
    else show(place, { tone: "done", text: capital(outcome(result) || "stopped") }, timeUp());
  }
  useKeys((event) => event.key === "Escape" && stop());
  return html`
    <div class="stop">
      <button
        class=${store.access !== "control" && "barred"}
        aria-keyshortcuts="Escape"
        onClick=${stop}
      >
        STOP<kbd aria-hidden="true">Esc</kbd>
      </button>
      <${Note} of=${command}><button class="quiet" onClick=${command.dismiss}>Dismiss</button><//>
    </div>
  `;
}
