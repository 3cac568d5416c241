// What the store holds under names that the station file no longer has.

import { Act, Confirmed, Note, useCommand } from "../command.js";
import { store } from "../store.js";
import { Card, Select, Warning, html, useState } from "../ui.js";

export function Orphans() {
  const command = useCommand();
  const { orphans } = store.states.station;
  if (!orphans.length && !command.note) return null;
  return html`
    <${Card} title="Old names">
      ${orphans.map((each) => html`<${Orphan} key=${each.name} ...${each} command=${command} />`)}
      <${Note} of=${command} />
    <//>
  `;
}

function Orphan({ name, has, could_be, command }) {
  const [chosen, choose] = useState("");
  const to = could_be.includes(chosen) ? chosen : "";
  const options = [["", "Choose…"], ...could_be.map((each) => [each, each])];
  const give = () => command.send("station", "adopt", { orphan: name, to });
  const forget = () => command.send("station", "forget", { orphan: name });
  return html`
    <div class="orphan" role="group" aria-label=${name}>
      <${Warning}><span><b>${name}</b> has ${has.join(", ")}.</span><//>
      <div class="row">
        <${Select} label="New name" options=${options} value=${to} onChange=${choose} />
        <${Act} disabled=${!to} onClick=${give}>Give<//>
        <${Confirmed} what=${name} verb="Forget" onConfirm=${forget} />
      </div>
    </div>
  `;
}
