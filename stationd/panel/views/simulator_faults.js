// Spoiling the simulated station, and what is spoilt now, whoever did it.

import { useOneOf } from "../choices.js";
import { Act, Note, useCommand, useReading } from "../command.js";
import { antennas, devices, store } from "../store.js";
import { Card, html } from "../ui.js";
import { fixed } from "../words.js";

const FAULTS = { Unplugged: "unplug", Silent: "silence", Garbled: "garbage" };
const FAULTS_OF = {
  rotator: { Stalled: "stall" },
  "relay board": { "Relay 1 stuck": "stuck" },
  "line adapter": { "Sense wire off": "stuck" },
  tuner: { "Relay 1 stuck": "stuck" },
};
const WEATHER = {
  "Light ice": { ice_percent: 2 },
  "Heavy ice": { ice_percent: 6 },
  "Wire broken": { broken: true },
};

const byName = (parts) => Object.fromEntries(parts.map((each) => [each.name, each]));

export function InForce() {
  const command = useCommand();
  const { in_force } = store.states.sim;
  if (in_force.length === 0) return null;
  const item = ({ name, what, undo }) => html`
    <li key="${name} ${undo.verb}">
      <span><b>${name}</b> ${what}</span>
      <${Act}
        aria-label="Mend ${name}: ${what}"
        onClick=${() => command.send("sim", undo.verb, undo.arguments)}
      >
        Mend
      <//>
    </li>
  `;
  return html`
    <${Card} title="Faults in force">
      <ul class="in-force">${in_force.map(item)}</ul>
      <${Note} of=${command} />
    <//>
  `;
}

export function DeviceFaults() {
  const command = useCommand();
  const [device, names] = useOneOf("faulty device", "Device", byName(devices()));
  const [kind, kinds] = useOneOf("fault", "Fault", { ...FAULTS, ...FAULTS_OF[device.kind] });
  return html`
    <${Card} title="Faults">
      <div class="row even">${names}${kinds}</div>
      <${Act} onClick=${() => command.send("sim", "fault", { device: device.name, kind })}>
        Break it
      <//>
      <${Note} of=${command} />
    <//>
  `;
}

export function Weather() {
  const command = useCommand();
  const metered = antennas().sort((a, b) => b.has_meter - a.has_meter);
  const [{ name }, names] = useOneOf("weathered antenna", "Antenna", byName(metered));
  const [harm, harms] = useOneOf("weather", "Damage", WEATHER);
  const dials = devices().map((each) => each.frequency_mhz);
  const reasons = [JSON.stringify([store.states.sim.in_force, dials])];
  const { result: truth } = useReading("sim", "truth", {}, reasons);
  const swr = truth?.antennas.find((each) => each.name === name)?.swr;
  const words = swr > 99 ? "over 99" : fixed(swr, 1);
  return html`
    <${Card} title="Weather" beside=${html`<span class="aside">True SWR ${words}</span>`}>
      <div class="row even">${names}${harms}</div>
      <${Act} onClick=${() => command.send("sim", "load", { antenna: name, ...harm })}>
        ${harm.broken ? "Break the wire" : "Ice it"}
      <//>
      <${Note} of=${command} />
    <//>
  `;
}
