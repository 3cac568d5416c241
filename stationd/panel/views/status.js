// What is always in view: each radio, power and SWR, the interlock, the devices, and STOP.

import {
  antennas,
  devices,
  isHeldOffTheAir,
  isUnanswering,
  isUp,
  notices,
  radios,
  runningJobs,
  store,
  troubles,
} from "../store.js";
import { Mark, classes, html } from "../ui.js";
import { UNKNOWN, fixed, sUnits, wordsFor } from "../words.js";
import { Stop } from "./stop.js";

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
  const [word, tone, remark] = pttState(radio);
  const level = radio.transmitting ? null : radio.signal_db;
  // Room is kept for the longest name, so that a change of antenna moves nothing.
  const [longest = ""] = antennas().map((each) => each.name).sort((a, b) => b.length - a.length);
  return html`
    <div class="radio" role="group" aria-label=${name}>
      <span class=${classes("ptt", tone)} role="status">
        ${word}${remark && html` <small>${remark}</small>`}
      </span>
      <span class="label" data-longest="${name} · RTTY · ${longest}">
        <span>${[name, mode, antenna].filter(Boolean).join(" · ")}</span>
      </span>
      <span class="dial value">${fixed(frequency_mhz, 4)}<small> MHz</small></span>
      <span class="s-meter value" role="group" aria-label="Signal">
        <span>${level == null ? html`<small>S ${UNKNOWN}</small>` : sUnits(level)}</span>
        <${Bar} fraction=${level == null ? 0 : (level - S0_DB) / (FULL_SCALE_DB - S0_DB)} />
      </span>
    </div>
  `;
}

function pttState(radio) {
  const { transmitting, off, ptt_age_s } = radio;
  if (!isUp()) return ["TX?", "unsure"]; // an old RX must never be believed
  if (transmitting) return isHeldOffTheAir(radio) ? ["Keyed", "held", "inhibited"] : ["TX", "on-air"];
  if (off) return ["OFF", "off"];
  if (transmitting == null) return ["TX?", "unsure"];
  return ptt_age_s > 0 ? ["RX?", "late", `${ptt_age_s} s late`] : ["RX"];
}

const Bar = ({ fraction }) => html`
  <span class="bar" aria-hidden="true">
    <i style=${{ width: `${100 * Math.min(1, Math.max(0, fraction))}%` }} />
    <b style=${{ left: `${(100 * -S0_DB) / (FULL_SCALE_DB - S0_DB)}%` }} />
  </span>
`;

const LevelMeter = ({ meter: { name, level, unit, overloaded } }) => html`
  <${Readout} label=${name} kind="level" tone=${overloaded && "bad"}>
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
      <span class="label">Interlock<span class="wide"> · ${wordsFor("protection", protection)}</span></span>
      <span class="value">${tone === "bad" && html`<${Mark} />`}${words}</span>
    </div>
  `;
}

function interlockState() {
  const { protection } = store.states.station;
  const waiting = runningJobs().filter((job) => job.waiting).length;
  const noticed = (code) => notices().filter((each) => each.code === code);
  const forbidden = noticed("must_not_transmit");
  if (protection === "unprotected") return ["Unprotected", "bad"];
  if (protection === "unknown_ptt") return ["No PTT", "bad"];
  if (store.layout.with_inhibit.some((name) => store.states[name].inhibited == null)) {
    return ["Inhibit offline", "bad"];
  }
  if (noticed("inhibit_found_on").length > 0) return ["Inhibited", "bad"];
  // A second radio that was left on no antenna is no reason not to key the first.
  if (forbidden[0] && (forbidden[0].severity !== "info" || forbidden.length === radios().length)) {
    return ["Do not key", forbidden[0].severity === "critical" ? "bad" : "held"];
  }
  if (waiting) return [`Holding ${waiting}`, "held"];
  if (radios().some((radio) => radio.inhibited)) return ["TX inhibited", "held"];
  if (protection === "no_relays") return ["Not needed"];
  if (radios().some((radio) => radio.transmitting)) return ["Relays held", "held"];
  if (radios().some(isUnanswering)) return ["PTT unknown", "held"];
  const isAboutKeying = ({ name, code }) => code === "alarm" || store.states[name]?.kind === "radio";
  return troubles().some(isAboutKeying) ? ["See notices", "held"] : ["Clear"];
}

/** It only counts, since names can be of any length. The notices name them. */
function Health() {
  const all = devices().filter((each) => !each.off);
  const lost = all.filter((each) => !each.online);
  // A notice about a radio that answers is not about the device, and Interlock shows it.
  const isFaulty = ({ name, kind }) => kind !== "radio" && troubles().some((n) => n.name === name);
  const bad = all.filter((each) => !each.online || isFaulty(each));
  const words = `${bad.length} ${bad.length > lost.length ? "in trouble" : "offline"}`;
  return html`
    <${Readout} label="Devices" kind="health" tone=${bad.length > 0 && "bad"}>
      <a href="#log">${bad.length > 0 ? words : `${all.length} online`}</a>
    <//>
  `;
}
