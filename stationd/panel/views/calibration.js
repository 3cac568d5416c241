// Calibrating a receiver's meter with a step attenuator, one step at a time.

import { Grid, Trace, axisOver } from "../charts/axes.js";
import { useOneOf } from "../choices.js";
import { Act, Blocked, Confirmed, Note, useCommand } from "../command.js";
import { can, devices, isRunning, jobOf, store } from "../store.js";
import { Card, Choice, Empty, Table, html, isDoubleClick, useKept, useWidth } from "../ui.js";
import { fixed, signed } from "../words.js";

const WITHOUT_A_METER = ["n1mm", "no_cat"];
const STEPS_DB = { "6 dB": 6, "3 dB": 3, "5 dB": 5, "10 dB": 10, "20 dB": 20 };
const MOST_DB = 140;
const STILL = 0.2; // of the usual change from one step to the next

export const receivers = () =>
  devices().filter(({ name, driver }) => can(name, "level") && !WITHOUT_A_METER.includes(driver));

export function Calibration() {
  const [chosen, choose] = useKept("calibrating", null);
  const receiver = receivers().find((each) => each.name === chosen) ?? receivers()[0];
  const { name } = receiver;
  // `steps` are pairs of dB and a reading. Once `isFinishing`, only the check for drift is left.
  const [work, setWork] = useKept(`calibration ${name}`, null);
  const command = useCommand(`calibration ${name}`);
  const options = receivers().map((each) => [each.name]);
  const chooser =
    options.length > 1 &&
    html`<${Choice} label="Receiver" options=${options} value=${name} onChange=${choose} />`;
  const Stage = work ? Steps : Beginning;
  return html`
    <div class="patterns calibration">
      <${Card} title="Calibrate ${name}" beside=${chooser}>
        <${Stage} key=${name} ...${{ receiver, work, setWork, command }} />
        <${Blocked} sends=${[[name, "level"]]} />
        <${Note} of=${command} />
      <//>
      ${work ? html`<${Readings} steps=${work.steps} />` : html`<${InUse} ...${{ receiver, command }} />`}
    </div>
  `;
}

/** The next stage's buttons appear under the pointer, where a double click would press them. */
const once = (action) => () => isDoubleClick() || action();

function Beginning({ receiver: { name, kind }, setWork }) {
  const [stepDb, sizes] = useOneOf("attenuator steps", "The attenuator's steps", STEPS_DB);
  return html`
    <p>
      ${
        kind === "radio"
          ? "An S unit should be 6 dB, but on many radios it is 3. Calibrate the meter, and scans and comparisons are in true dB."
          : "Calibrate the meter, and scans and comparisons are in true dB."
      }
    </p>
    <ol class="instructions">
      <li>Take the antenna off ${name}. Feed it a strong, steady signal through a step attenuator.</li>
      <li>Set its preamplifier, RF gain and AGC as you will use them.</li>
      <li><b>Do not transmit</b> until the antenna is back.</li>
    </ol>
    <div class="row">
      ${sizes}
      <${Act}
        kind="primary"
        sends=${[name, "level"]}
        onClick=${once(() => setWork({ stepDb, steps: [], isFinishing: false }))}
      >
        Begin
      <//>
    </div>
  `;
}

function Steps({ receiver: { name, kind }, work, setWork, command }) {
  const { stepDb, steps } = work;
  const nextDb = steps.length * stepDb;
  const isFinishing = work.isFinishing || nextDb > MOST_DB;
  const isReading = isRunning(name, "level");
  const change = (changes) => once(() => setWork(changes && { ...work, ...changes }));

  async function read() {
    const level = await command.send(name, "level");
    if (!level) return;
    if (!isFinishing) setWork({ ...work, steps: [...steps, [nextDb, level.reading]] });
    else if (await command.send(name, "calibrate", { steps, again: level.reading })) setWork(null);
  }

  const back = work.isFinishing ? { isFinishing: false } : { steps: steps.slice(0, -1) };
  return html`
    <div aria-live="polite">
      <p class="aside">
        ${isFinishing ? "Last, a check that the signal has not drifted" : `Step ${steps.length + 1}`}
      </p>
      <p class="verdict">Set the attenuator to ${isFinishing ? "0 dB again" : `${nextDb} dB`}.</p>
      <p class="aside">${advice(steps, isFinishing, kind)}</p>
    </div>
    <div class="row">
      <${Act} kind="primary" sends=${[name, "level"]} onClick=${read}>
        ${isFinishing ? "Read it, and store" : "Read the meter"}
      <//>
      ${
        !isFinishing &&
        steps.length > 1 &&
        html`<${Act} disabled=${isReading} onClick=${change({ isFinishing: true })}>Finish<//>`
      }
      <div class="actions">
        ${
          steps.length > 0 &&
          html`<${Act} kind="quiet" disabled=${isReading} onClick=${change(back)}>Back a step<//>`
        }
        ${
          !isReading &&
          html`<${Confirmed} what="this calibration" verb="Abandon" yes="Drop the readings" onConfirm=${change(null)} />`
        }
      </div>
    </div>
  `;
}

function advice(steps, isFinishing, kind) {
  const simulated = store.states.sim ? " The attenuator is in the Simulator drawer." : "";
  if (isFinishing) return `Afterwards, take the attenuator out and put the antenna back.${simulated}`;
  const readings = steps.map(([, reading]) => reading);
  if (kind === "radio" && steps.length === 1 && readings[0] < 0) {
    return "That is under S9, and nothing stronger will be measurable. A stronger signal is better.";
  }
  const usual = (Math.max(...readings) - Math.min(...readings)) / (steps.length - 1);
  const isStill = steps.length > 2 && Math.abs(readings.at(-1) - readings.at(-2)) < STILL * usual;
  if (isStill) return "The meter has stopped moving, so press Finish. If you missed a step, go back.";
  return `Go on until the meter stops moving.${simulated}`;
}

function Readings({ steps }) {
  return html`
    <${Card} title="Readings">
      ${
        steps.length > 0
          ? html`
            <${Curve} label="Reading against attenuation" across="Attenuation, dB" up="Reading" points=${steps} />
            <${Pairs} label="Readings so far" headings=${["Attenuator, dB", "Reading"]} rows=${steps.map(([db, reading]) => [db, fixed(reading, 2)])} />
          `
          : html`<${Empty}>They are kept in this browser until you finish.<//>`
      }
    <//>
  `;
}

function InUse({ receiver: { name, calibrated }, command }) {
  const pairs = calibrated && jobOf(name, "calibrate")?.ending?.result?.calibration;
  const forget = html`
    <${Confirmed}
      what="the measured calibration"
      verb="Forget"
      onConfirm=${() => command.send(name, "calibrate", { clear: true })}
    />
  `;
  return html`
    <${Card} title="In use" beside=${calibrated && forget}>
      <p class="verdict">${name} is ${calibrated ? "calibrated" : "not calibrated"}.</p>
      ${
        pairs &&
        html`
        <${Curve} label="True level against reading" across="Reading" up="True dB" points=${pairs} />
        <${Pairs} label="The calibration" headings=${["Reading", "True dB"]} rows=${pairs.map(([reading, db]) => [fixed(reading, 2), signed(db)])} />
      `
      }
      <p class="aside">
        ${
          calibrated
            ? "Forget drops a measured calibration, but not one in the station file."
            : "Its readings are taken at face value."
        }
      </p>
    <//>
  `;
}

const Pairs = ({ label, headings, rows }) => html`
  <${Table} ...${{ label, headings }}>
    ${rows.map(([left, right]) => html`<tr><td>${left}</td><td>${right}</td></tr>`)}
  <//>
`;

function Curve({ label, across, up, points }) {
  const [frame, width] = useWidth();
  const axis = (words, column, most) => ({
    label: words,
    ...axisOver(points.map((point) => point[column]), most),
  });
  const axes = { across: axis(across, 0, width / 60), up: axis(up, 1, 6) };
  const draw = (at) => {
    const line = points.map(at);
    return html`<${Trace} index=${0} stretches=${[line, ...line.map((point) => [point])]} />`;
  };
  return html`<div ref=${frame}><${Grid} height=${220} ...${{ label, width, draw, ...axes }} /></div>`;
}
