// What a calibration needs on the bench: a step attenuator, and an analyser's standards.

import { Act, Note, useCommand } from "../command.js";
import { devices, store } from "../store.js";
import { Card, Check, html, useKept } from "../ui.js";

const MOST_DB = 140;
const SHORT_S_UNIT_DB = 3;
const TRUE_S_UNIT_DB = 6;
const STANDARDS = { open: "Open", short: "Short", load: "Load", antenna: "Antenna" };

export const analysers = () => devices().filter((each) => each.kind === "analyser");

const inForce = (name, verb) =>
  store.states.sim.in_force.find((each) => each.name === name && each.undo.verb === verb);

/** It steps by as much as the calibration that is under way. */
export function Attenuator({ receiver: { name, kind } }) {
  const command = useCommand();
  const [work] = useKept(`calibration ${name}`, null);
  const stepDb = work?.stepDb ?? 6;
  const db = store.states.sim.attenuation_db[name];
  const set = (args) => command.send("sim", "meter", { receiver: name, ...args }, { repeats: true });
  const to = (wanted) => () => set({ attenuation_db: Math.min(MOST_DB, Math.max(0, wanted)) });
  const bend = (isOn) => set({ s_unit_db: isOn ? SHORT_S_UNIT_DB : TRUE_S_UNIT_DB });
  return html`
    <${Card} title="Attenuator on ${name}" beside=${html`<b class="value">${db} dB</b>`}>
      <div class="row even">
        <${Act} onClick=${to(0)}>0 dB<//>
        <${Act} onClick=${to(db - stepDb)}>−${stepDb} dB<//>
        <${Act} onClick=${to(db + stepDb)}>+${stepDb} dB<//>
      </div>
      ${
        kind === "radio" &&
        html`
        <${Check} checked=${Boolean(inForce(name, "meter"))} onChange=${bend}>
          S units that are not 6 dB
        <//>
      `
      }
      <${Note} of=${command} />
    <//>
  `;
}

export function Standards({ analyser: { name } }) {
  const command = useCommand();
  const attached = store.states.sim.standards[name];
  const button = ([standard, words]) => html`
    <${Act}
      kind="chip"
      on=${standard === attached}
      onClick=${() => command.send("sim", "attach", { standard, analyser: name })}
    >
      ${words}
    <//>
  `;
  return html`
    <${Card} title="On the cable of ${name}">
      <div class="row">${Object.entries(STANDARDS).map(button)}</div>
      <${Note} of=${command} />
    <//>
  `;
}
