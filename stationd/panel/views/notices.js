// The daemon's notices: what is wrong now, what that blocks, and what to do.

import { Actions, Note, useCommand } from "../command.js";
import { Mark, html } from "../ui.js";

export const Notices = ({ of }) =>
  of.length > 0 &&
  html`
    <ul class="notices">
      ${of.map((notice) => html`<${Notice} key="${notice.code} ${notice.name}" ...${notice} />`)}
    </ul>
  `;

function Notice({ severity, message, remedy, actions }) {
  const command = useCommand();
  return html`
    <li class="notice ${severity}">
      <div>
        <p><b>${severity !== "info" && html`<${Mark} />`}${message}</b></p>
        ${remedy && html`<p class="remedy">${remedy}</p>`}
        ${command.note?.tone !== "done" && html`<${Note} of=${command} />`}
      </div>
      <${Actions} of=${actions} command=${command} />
    </li>
  `;
}
