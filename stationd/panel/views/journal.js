// The Log view: the history, and beside it the store's and each device's health.

import { devices, store } from "../store.js";
import { Card, Mark, Table, Warning, classes, html } from "../ui.js";
import { capital, phraseFor } from "../words.js";
import { History } from "./history.js";
import { Orphans } from "./orphans.js";

export const Journal = () => html`
  <div class="journal">
    <${History} />
    <div class="stack"><${Orphans} /><${Storage} /><${Devices} /></div>
  </div>
`;

function Storage() {
  const { error, unwritten, set_aside } = store.states.station.store;
  if (!error && !set_aside.length) return null;
  return html`
    <${Card} title="Store">
      ${error && html`<${Warning}>${error}<//>`}
      ${unwritten > 0 && html`<p>Changes that will be lost if stationd stops: ${unwritten}.</p>`}
      ${set_aside.map((name) => html`<${Warning}>A damaged store is kept as ${name}.<//>`)}
    <//>
  `;
}

const Devices = () => html`
  <${Card} title="Devices" kind="log">
    <${Table} label="Each device" headings=${["Name", "Driver", "State"]}>
      ${devices().map(
        ({ name, driver, online, off, error }) => html`
          <tr class=${classes(!online && !off && "trouble")}>
            <th scope="row">${name}</th>
            <td>${driver}</td>
            <td class="words value">
              ${
                capital(phraseFor("off", { off })) ||
                (online ? "Online" : html`<${Mark} />Offline${error && `: ${error}`}`)
              }
            </td>
          </tr>
        `,
      )}
    <//>
  <//>
`;
