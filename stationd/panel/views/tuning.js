import { Smith } from "../charts/smith.js";
import { Act, Confirmed, Note, useCommand, useReading } from "../command.js";
import { antennas, isRunning, jobOf, radios, store } from "../store.js";
import { Card, Empty, Figure, Figures, Frequency, Table, Warning } from "../ui.js";
import { classes, html, megahertz, useAntenna, useState } from "../ui.js";
import { UNKNOWN, capital, fixed, phraseFor, refusal, wordsFor } from "../words.js";
import { Sweeps } from "./sweeps.js";

const measurable = () => antennas().filter((each) => each.has_meter);

export const hasTuning = () => measurable().length > 0;

export function Tuning() {
  const usual = measurable().find((each) => each.tuner);
  const [antenna, chooser] = useAntenna("tune", measurable(), usual);
  const what = usual ? "Sweeps and memories" : "Sweeps";
  return html`
    <div class="stack">
      ${inLineWithTuners(antenna).map(
        (each) => html`
          <div class="tuning pair" key=${each.name}>
            <${Tune} antenna=${each} />
            <${Network} antenna=${each} />
          </div>
        `,
      )}
      ${chooser && html`<div class="chooser"><span class="label">${what} of</span>${chooser}</div>`}
      <div class=${classes("tuning", antenna.tuner && "pair")} key="of ${antenna.name}">
        <${Sweeps} antenna=${antenna} />
        ${antenna.tuner && html`<${Memories} antenna=${antenna} />`}
      </div>
    </div>
  `;
}

/** One antenna for each tuner: the one that is connected through it, or else the chosen one. */
function inLineWithTuners(chosen) {
  const tuned = measurable().filter((each) => each.tuner);
  const rank = (each) => 2 * Boolean(each.connected_to) + (each.name === chosen.name);
  const best = tuned.toSorted((a, b) => rank(b) - rank(a));
  const tuners = new Set(tuned.map((each) => each.tuner));
  return [...tuners].map((tuner) => best.find((each) => each.tuner === tuner));
}

function Tune({ antenna }) {
  const command = useCommand();
  const [mhz, setMhz] = useState("");
  const tune = () => command.send(antenna.name, "tune", { mhz: megahertz(mhz) });
  const job = jobOf(antenna.name, "tune");
  const readings = job?.reports.filter((each) => "swr" in each) ?? [];
  const { result, error } = job?.ending ?? {};
  const isSwitchedOut =
    !antenna.connected_to && radios().some((radio) => radio.antennas?.includes(antenna.name));
  const aside = html`<span class="aside">Not connected. Tune connects it first</span>`;
  return html`
    <${Card} title="Tune ${antenna.name}" kind="tune" beside=${isSwitchedOut && aside}>
      <div class="halves">
        <div class="stack">
          <div class="row">
            <${Act} kind="primary large" onClick=${tune}>Tune<//>
            ${antenna.takes_mhz && html`<${Frequency} label="MHz" value=${mhz} onChange=${setMhz} />`}
            <${Figures}>
              <${Figure}
                label=${isRunning(antenna.name, "tune") ? "Tuning: SWR" : "Last tune's SWR"}
              >
                ${fixed(error ? null : (result ?? readings.at(-1))?.swr, 2)}
              <//>
            <//>
          </div>
          <${Note} of=${command} />
          ${error && !command.note && html`<${Warning}>${refusal(error)}<//>`}
          ${
            readings.length
              ? html`<${Readings} readings=${readings} />`
              : html`<${Empty}>Each SWR reading appears here as it is taken.<//>`
          }
        </div>
        <${Smith} readings=${readings} />
      </div>
    <//>
  `;
}

const SETTING_HEADINGS = ["L, µH", "C, pF", "C side"];

const Setting = ({ bypassed, inductance_uh, capacitance_pf, side }) =>
  bypassed
    ? html`<td colspan="3">bypassed</td>`
    : html`<td>${inductance_uh}</td><td>${capacitance_pf}</td><td>${wordsFor("side", side)}</td>`;

const Readings = ({ readings }) => html`
  <${Table} label="Readings" headings=${["Reading", ...SETTING_HEADINGS, "SWR"]}>
    ${readings.map(
      (reading, index) => html`
        <tr>
          <th scope="row">${index + 1}</th>
          <${Setting} ...${reading} />
          <td><b>${fixed(reading.swr, 2)}</b></td>
        </tr>
      `,
    )}
  <//>
`;

function Network({ antenna }) {
  const { name, following, locked, set_by, sides } = antenna;
  const tuner = store.states[antenna.tuner];
  const command = useCommand();
  const act = (verb, args) => () => command.send(name, verb, args);
  const trim = (label, part, value, unit) => html`
    <div class="trim" role="group" aria-label=${capital(part)}>
      <span class="label">${label}</span>
      <${Act} aria-label="Less ${part}" onClick=${act("set", { [`${part}_steps`]: -1 })}>−<//>
      <span class="value">
        ${tuner.bypassed ? UNKNOWN : (value ?? UNKNOWN)}<small> ${unit}</small>
      </span>
      <${Act} aria-label="More ${part}" onClick=${act("set", { [`${part}_steps`]: 1 })}>+<//>
    </div>
  `;
  const origin = set_by && html`<span class="aside">${capital(phraseFor("set_by", antenna))}</span>`;
  return html`
    <${Card} title="Tuner ${antenna.tuner}" beside=${origin}>
      ${!tuner.online && html`<${Warning}>It is offline.<//>`}
      ${antenna.stuck_relay && html`<${Warning}>${antenna.stuck_relay}.<//>`}
      ${
        antenna.antenna_changed && html`<${Warning}>The antenna has changed since it was tuned.<//>`
      }
      ${trim("L", "inductance", tuner.inductance_uh, "µH")}
      ${trim("C", "capacitance", tuner.capacitance_pf, "pF")}
      <div class="row even">
        ${sides[antenna.tuner].map(
          (side) => html`
            <${Act} on=${!tuner.bypassed && tuner.side === side} onClick=${act("set", { side })}>
              C on ${wordsFor("side", side)} side
            <//>
          `,
        )}
      </div>
      <div class="row even">
        <${Act} on=${Boolean(tuner.bypassed)} onClick=${act("bypass")}>Bypass<//>
        <${Act} title="Set it from memory" onClick=${act("recall")}>Recall<//>
        <${Act}
          on=${following}
          title="Recall as the dial moves"
          onClick=${act("follow", { on: !following })}
        >
          Follow
        <//>
        <${Act} on=${locked} onClick=${act("lock", { on: !locked })}>Lock<//>
      </div>
      <${Note} of=${command} />
    <//>
  `;
}

function Memories({ antenna: { name, kind } }) {
  const command = useCommand();
  const changes = ["tune", "forget", "import"].map((verb) => jobOf(name, verb)?.ending);
  const { result, error } = useReading(name, "memories", {}, changes);
  const memories = result?.memories ?? [];
  const hasPositions = kind === "switched";
  const headings = [
    "MHz",
    ...(hasPositions ? ["Position"] : []),
    ...SETTING_HEADINGS,
    "SWR",
    "Action",
  ];
  const row = ({ frequency_mhz: mhz, position, ...memory }) => html`
    <tr key="${position} ${mhz}">
      <th scope="row">${fixed(mhz, 3)}${memory.stale && html`<small>stale</small>`}</th>
      ${hasPositions && html`<td>${position}</td>`}
      <${Setting} ...${memory} />
      <td>${fixed(memory.swr, 2)}</td>
      <td>
        <${Confirmed}
          what="${fixed(mhz, 3)} MHz"
          verb="Forget"
          onConfirm=${() => command.send(name, "forget", { mhz, position: position || null })}
        />
      </td>
    </tr>
  `;
  return html`
    <${Card} title="Memories" kind="rows">
      ${error && html`<${Warning}>${refusal(error)}<//>`}
      ${
        memories.length
          ? html`<${Table} label="By frequency" headings=${headings}>${memories.map(row)}<//>`
          : html`<${Empty}>Each tune is remembered, and frequencies between are worked out.<//>`
      }
      <${Note} of=${command} />
    <//>
  `;
}
