// A newcomer's hands on the simulated radio, the band and the cables.

import { Act, Note, useCommand, useReading } from "../command.js";
import { antennas, devices, isRunning, radios, store } from "../store.js";
import { Card, Figure, Figures, Select, html, useState } from "../ui.js";
import { UNKNOWN, degrees, fixed } from "../words.js";

const SKEW = 15;
const BANDS_MHZ = { "160 m": 1.85, "80 m": 3.8, "40 m": 7.1, "20 m": 14.2 };
const FAULTS = { unplug: "Unplugged", silence: "Silent", garbage: "Garbled" };
const FAULTS_OF = {
  rotator: { stall: "Stalled" },
  "relay board": { stuck: "Relay 1 stuck" },
  "line adapter": { stuck: "Sense wire off" },
  tuner: { stuck: "Relay 1 stuck" },
};

export function Simulator({ onClose }) {
  return html`
    <aside class="drawer" aria-label="Simulator">
      <${Tour} radio=${radios()[0]} onClose=${onClose} />
      ${radios().map((radio) => html`<${Radio} key=${radio.name} radio=${radio} />`)}
      <${Signal} />
      <${Faults} />
    </aside>
  `;
}

function Tour({ radio, onClose }) {
  const command = useCommand();
  const array = antennas().find((each) => each.kind === "switched");
  const larae = antennas().find((each) => each.kind === "larae");
  const { result: truth } = useReading("sim", "truth", {}, [store.log.at(-1)]);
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
        radio &&
        array &&
        html`
        <p><b>The interlock.</b> No relay moves until the radio is back on receive.</p>
        ${
          radio.transmitting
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

function Radio({ radio: { name, transmitting, frequency_mhz } }) {
  const command = useCommand();
  const dial = (mhz) => command.send("sim", "frequency", { mhz, radio: name });
  const key = () => command.send("sim", "key", { down: !transmitting, radio: name });
  function submit(event) {
    event.preventDefault();
    dial(event.target.elements.mhz.value.replace(",", "."));
  }
  return html`
    <${Card}
      title="Radio ${name}"
      beside=${html`<${Act} on=${Boolean(transmitting)} onClick=${key}>Transmit<//>`}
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

function Faults() {
  const command = useCommand();
  const [device, setDevice] = useState(devices()[0].name);
  const [chosen, choose] = useState("unplug");
  const kinds = { ...FAULTS, ...FAULTS_OF[store.states[device].kind] };
  const kind = chosen in kinds ? chosen : "unplug";
  const inflict = (name, fault) => () =>
    command.send("sim", "fault", { device: name, kind: fault });
  return html`
    <${Card} title="Faults">
      <div class="row even">
        <${Select}
          label="Device"
          options=${devices().map((each) => [each.name])}
          value=${device}
          onChange=${setDevice}
        />
        <${Select}
          label="Fault"
          options=${Object.entries(kinds)}
          value=${kind}
          onChange=${choose}
        />
      </div>
      <div class="row">
        <${Act} onClick=${inflict(device, kind)}>Break it<//>
        ${Object.keys(store.states.sim.faults).map(
          (name) => html`<${Act} kind="primary" onClick=${inflict(name, "none")}>Mend ${name}<//>`,
        )}
      </div>
      <${Note} of=${command} />
    <//>
  `;
}
