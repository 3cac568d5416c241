import { Smith } from "../charts/smith.js";
import { Act, Blocked, Note, useCommand } from "../command.js";
import { antennas, isRunning, isUp, jobOf, radios, store } from "../store.js";
import { Card, Empty, Figure, Figures, Frequency, Table, Warning } from "../ui.js";
import { classes, html, megahertz, useAntenna, useState } from "../ui.js";
import { fixed, isExpected, moment, refusal, wordsFor } from "../words.js";
import { Memories } from "./memories.js";
import { Calibrations } from "./standards.js";
import { Sweeps } from "./sweeps.js";
import { Tuner } from "./tuner.js";

const SAME_FREQUENCY = 0.0003; // as a fraction of it, as for memories
const SETTING = ["bypassed", "inductance_uh", "capacitance_pf", "side"];

const measurable = () => antennas().filter((each) => each.has_meter);

export const hasTuning = () => measurable().length > 0;

export function Tuning() {
  const usual = measurable().find((each) => each.tuner);
  const [antenna, chooser] = useAntenna("tune", measurable(), usual);
  const what = usual ? "Sweeps and memories" : "Sweeps";
  return html`
    <div class="stack">
      <${Calibrations} />
      ${inLineWithTuners(antenna).map(
        (each) => html`
          <div class="tuning pair in-line" key=${each.name}>
            <${Tune} antenna=${each} />
            <${Tuner} antenna=${each} />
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
  const { name } = antenna;
  const command = useCommand(`tune ${name}`);
  const [mhz, setMhz] = useState("");
  const tune = () => command.send(name, "tune", { mhz: megahertz(mhz) });
  const job = jobOf(name, "tune");
  const readings = job?.reports.filter((each) => "swr" in each) ?? [];
  const isTuning = isRunning(name, "tune");
  const { result, error } = job?.ending ?? {};
  const changes = readings.length > 0 && !isTuning ? changesSince(antenna, readings, result) : [];
  const swrNow = isTuning ? readings.at(-1)?.swr : measuredSwr(antenna);
  const circle =
    swrNow && isUp()
      ? { swr: swrNow, label: isTuning ? "Newest reading" : "SWR now" }
      : result && changes.length === 0 && { swr: result.swr, label: "SWR as tuned" };
  const aside = html`<span class="aside">Not connected. Tune connects it first</span>`;
  return html`
    <${Card} title="Tune ${name}" kind="tune" beside=${isSwitchedOut(antenna) && aside}>
      <div class="halves">
        <div class="stack">
          <div class="row">
            <${Act} kind="primary large" sends=${[name, "tune"]} onClick=${tune}>Tune<//>
            ${antenna.takes_mhz && html`<${Frequency} label="MHz" value=${mhz} onChange=${setMhz} />`}
            <${Figures}>
              <${Figure} label=${isTuning ? "Tuning: SWR" : "SWR now"}>${fixed(swrNow, 2)}<//>
              <${Figure} label="Last tune's SWR">${fixed(result?.swr, 2)}<//>
            <//>
          </div>
          <${Blocked} sends=${[[name, "tune"]]} />
          <${Note} of=${command} />
          ${
            readings.length > 0 &&
            job.ending &&
            html`
              <${LastTune} job=${job} reading=${readings.at(-1)} changes=${changes} />
              ${error?.code === "no_match" && !command.note && html`<${Warning}>${refusal(error)}<//>`}
            `
          }
          ${
            readings.length
              ? html`<${Readings} readings=${readings} />`
              : html`<${Empty}>Each SWR reading appears here as it is taken.<//>`
          }
        </div>
        <${Smith} readings=${readings} circle=${circle} isPast=${changes.length > 0} />
      </div>
    <//>
  `;
}

const isSwitchedOut = ({ name, connected_to }) =>
  !connected_to && radios().some((radio) => radio.antennas?.includes(name));

/** A meter that antennas share reads whichever of them is connected. */
function measuredSwr(antenna) {
  const meter = store.states[antenna.meter];
  return meter?.forward_w && !isSwitchedOut(antenna) ? meter.swr : null;
}

/** Each way in which things are no longer as a tune left them. With no `result`, it failed. */
function changesSince(antenna, readings, result) {
  const { frequency_mhz: tunedMhz, position } = readings.at(-1);
  const tuner = store.states[antenna.tuner];
  const radio = radios().find((each) => each.name === antenna.connected_to) ?? onlyRadio();
  const dialMhz = !isSwitchedOut(antenna) && radio?.frequency_mhz;
  const keys = tuner.bypassed ? ["bypassed"] : SETTING;
  const positionNow = antenna.transmit_position ?? antenna.position;
  return [
    !tuner.online && `${antenna.tuner} is offline`,
    tuner.online &&
      result &&
      keys.some((key) => tuner[key] !== result[key]) &&
      `${antenna.tuner} ${tuner.bypassed ? "is bypassed" : "has another setting"}`,
    dialMhz &&
      Math.abs(dialMhz / tunedMhz - 1) > SAME_FREQUENCY &&
      `${radio.name} is on ${fixed(dialMhz, 3)} MHz`,
    position && position !== positionNow && `${antenna.name} is not on ${position}`,
    isSwitchedOut(antenna) && `${antenna.name} is not connected`,
    antenna.antenna_changed && result?.antenna_changed === false && `${antenna.name} has changed`,
  ].filter(Boolean);
}

const onlyRadio = () => (radios().length === 1 ? radios()[0] : null);

function LastTune({ job, reading: { frequency_mhz, position }, changes }) {
  const { error } = job.ending;
  const fate = error ? (isExpected(error) ? "was ended" : "failed") : "was";
  return html`
    <p class="aside last-tune">
      The last tune ${fate} at ${moment(job.time)} UTC, on ${fixed(frequency_mhz, 3)} MHz${position && `, ${position}`}.
      ${changes.length > 0 && html`<b>Now ${new Intl.ListFormat("en-GB").format(changes)}.</b>`}
    </p>
  `;
}

const Setting = ({ bypassed, inductance_uh, capacitance_pf, side }) =>
  bypassed
    ? html`<td colspan="3">bypassed</td>`
    : html`<td>${inductance_uh}</td><td>${capacitance_pf}</td><td>${wordsFor("side", side)}</td>`;

const Readings = ({ readings }) => html`
  <${Table} label="Readings" headings=${["Reading", "L, µH", "C, pF", "C side", "SWR"]}>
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
