// A newcomer's hands on the simulated radio, the band and the cables.

import { Act, Note, useCommand, useReading } from "../command.js";
import { antennas, devices, isRunning, radios, store } from "../store.js";
import { Card, Figure, Figures, Warning, html, useState } from "../ui.js";
import { UNKNOWN, degrees, fixed } from "../words.js";
import { receivers } from "./calibration.js";
import { Attenuator, Standards, analysers } from "./simulator_bench.js";
import { DeviceFaults, InForce, Weather } from "./simulator_faults.js";

const SKEW = 15;
const BANDS_MHZ = { "160 m": 1.85, "80 m": 3.8, "40 m": 7.1, "20 m": 14.2 };

export function Simulator({ onClose }) {
  return html`
    <aside class="drawer" aria-label="Simulator">
      <${Tour} radio=${radios()[0]} onClose=${onClose} />
      ${radios().map((radio) => html`<${Radio} key=${radio.name} radio=${radio} />`)}
      <${Signal} />
      ${receivers().map((each) => html`<${Attenuator} key=${each.name} receiver=${each} />`)}
      ${analysers().map((each) => html`<${Standards} key=${each.name} analyser=${each} />`)}
      ${antennas().length > 0 && html`<${Weather} />`}
      ${devices().length > 0 && html`<${DeviceFaults} />`}
      <${InForce} />
    </aside>
  `;
}

/** By its operator, in the simulated world. The daemon may be unable to tell. */
const isKeyed = (name) => store.states.sim.keyed.includes(name);

function Tour({ radio, onClose }) {
  const command = useCommand();
  const array = antennas().find((each) => each.kind === "switched");
  const larae = antennas().find((each) => each.kind === "larae");
  const { result: truth } = useReading("sim", "truth", {}, [store.historyVersion]);
  const faults = store.states.sim.in_force.length;
  const key = (down) => command.send("sim", "key", { down, radio: radio.name });

  async function switchUnderPower() {
    const { positions, position } = array;
    const next =
      positions[(positions.findIndex((each) => each.name === position) + 1) % positions.length];
    if (await key(true)) command.send(array.name, "select", { position: next.name });
  }

  async function skewAndTrack() {
    const bearing = ((larae.target ?? larae.bearing) + SKEW) % 360;
    if ((await command.send("sim", "signal", { bearing })) && !isRunning(larae.name, "track")) {
      command.send(larae.name, "track", { interval_s: 5, budget: 20000 });
    }
  }

  return html`
    <${Card} title="Try it" beside=${html`<button class="quiet" onClick=${onClose}>Close</button>`}>
      ${
        faults > 0 &&
        html`<${Warning}>Faults in force: ${faults}. They are listed at the end.<//>`
      }
      ${
        radio &&
        array &&
        html`
        <p><b>The interlock.</b> No relay moves until the radio is back on receive.</p>
        ${
          isKeyed(radio.name)
            ? html`<${Act} kind="primary" onClick=${() => key(false)}>Now unkey<//>`
            : html`<${Act} onClick=${switchUnderPower}>Transmit, and switch ${array.name}<//>`
        }
      `
      }
      ${
        larae &&
        html`
        <p><b>The tracker.</b> The relays find a skewed path, and the Yagis follow.</p>
        <${Act} onClick=${skewAndTrack}>Skew the signal ${SKEW}°, and track<//>
      `
      }
      <${Figures}>
        <${Figure} label="Relay moves">${truth?.relay_operations ?? UNKNOWN}<//>
        <${Figure} label="Under power">${truth?.hot_switches ?? UNKNOWN}<//>
      <//>
      <${Note} of=${command} />
    <//>
  `;
}

function Radio({ radio: { name, frequency_mhz } }) {
  const command = useCommand();
  const transmitting = isKeyed(name);
  const dial = (mhz) => command.send("sim", "frequency", { mhz, radio: name });
  const key = () => command.send("sim", "key", { down: !transmitting, radio: name });
  function submit(event) {
    event.preventDefault();
    dial(event.target.elements.mhz.value.replace(",", "."));
  }
  return html`
    <${Card}
      title="Radio ${name}"
      beside=${html`<${Act} on=${transmitting} onClick=${key}>Transmit<//>`}
    >
      <form class="row" onSubmit=${submit}>
        <label class="field wide">
          <span>Frequency, MHz</span>
          <input
            name="mhz"
            inputmode="decimal"
            autocomplete="off"
            placeholder=${fixed(frequency_mhz, 3)}
            required
          />
        </label>
        <${Act} type="submit">Set<//>
      </form>
      <div class="row">
        ${Object.entries(BANDS_MHZ).map(
          ([band, mhz]) => html`<${Act} kind="chip" onClick=${() => dial(mhz)}>${band}<//>`,
        )}
      </div>
      <${Note} of=${command} />
    <//>
  `;
}

function Signal() {
  const command = useCommand();
  const { signal } = store.states.sim;
  const slider = (key, label, form, min, max) => html`
    <${Slider}
      ...${{ label, form, min, max }}
      value=${signal[key]}
      onChange=${(value) => command.send("sim", "signal", { [key]: value })}
    />
  `;
  return html`
    <${Card} title="Distant signal">
      ${slider("bearing", "Arrives from", degrees, 0, 359)}
      ${slider("level_db", "Strength", (db) => `${fixed(db, 0)} dB over S9`, -60, 30)}
      ${slider("fading_db", "Fading", (db) => `${fixed(db, 0)} dB`, 0, 20)}
      <${Note} of=${command} />
    <//>
  `;
}

function Slider({ label, form, value, onChange, ...range }) {
  const [dragged, drag] = useState(null);
  async function drop({ target }) {
    const dropped = target.valueAsNumber;
    await onChange(dropped);
    drag((present) => (present === dropped ? null : present));
  }
  return html`
    <label class="field">
      <span>${label} <b>${form(dragged ?? value)}</b></span>
      <input
        type="range"
        ...${range}
        value=${dragged ?? value}
        onInput=${(event) => drag(event.target.valueAsNumber)}
        onChange=${drop}
      />
    </label>
  `;
}
