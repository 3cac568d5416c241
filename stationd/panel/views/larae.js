import { turnBetween } from "../charts/geometry.js";
import { Act, Note, useCommand, useReading } from "../command.js";
import { isRelayOn, store } from "../store.js";
import { Card, Table, Warning, classes, html, useEffect, useRef } from "../ui.js";
import { UNKNOWN, decibels, degrees, fixed, refusal } from "../words.js";

const ON_THE_ROW = 1; // degrees

export const Towers = ({ larae }) => html`
  <${Card}
    title="Towers"
    beside=${html`<span class="aside">Phasing loss ${decibels(larae.loss_db)}</span>`}
  >
    <${Table} label="Each tower" headings=${["Tower", "Heading", "Delay", "Relays"]}>
      ${larae.towers.map(
        ({ rotator, bearing, delay }, index) => html`
          <tr>
            <th scope="row">${rotator}</th>
            <td class="value">${store.states[rotator].online ? degrees(bearing) : "offline"}</td>
            <td class="value">${delay == null ? UNKNOWN : `${fixed(delay)}°`}</td>
            <td>${larae.tower_relays[index].map((relay) => html`<${Relay} name=${relay} />`)}</td>
          </tr>
        `,
      )}
    <//>
  <//>
`;

function Relay({ name }) {
  const isOn = isRelayOn(name);
  const word = isOn == null ? "unknown" : isOn ? "on" : "off";
  const label = `${name} ${word}`;
  return html`
    <span class="relay ${word}" role="img" aria-label=${label} title=${label}>
      ${isOn == null ? "?" : name.split(".")[1]}
    </span>
  `;
}

export function SteeringTable({ larae }) {
  const command = useCommand();
  const frame = useRef(null);
  const kilohertz = Math.round(1000 * larae.frequency_mhz);
  const { result, error } = useReading(larae.name, "table", {}, [kilohertz]);
  const rows = result?.rows ?? [];
  const heading = larae.target ?? larae.bearing;
  const away = (row) => Math.abs(turnBetween(heading, row.bearing));
  const present = heading == null ? null : [...rows].sort((a, b) => away(a) - away(b))[0];

  // Only as far as it must, or the row that was just pressed would slide away.
  useEffect(() => {
    const box = frame.current;
    const row = box.querySelector("[aria-current=true]");
    const below = row ? row.offsetTop - box.scrollTop : 0;
    if (row && (below < row.clientHeight || below > box.clientHeight - row.clientHeight)) {
      box.scrollTop = row.offsetTop - box.clientHeight / 2;
    }
  }, [present?.bearing]);

  const step = (count, label, sign) => html`
    <${Act} aria-label=${label} onClick=${() => command.send(larae.name, "step", { rows: count })}>
      ${sign}
    <//>
  `;
  const steps = html`
    <div class="row">${step(-1, "Previous row", "↑")}${step(1, "Next row", "↓")}</div>
  `;
  const headings = ["Bearing", ...larae.towers.map((each) => each.rotator), "Loss"];
  return html`
    <${Card} title="Steering table" kind="rows" beside=${steps}>
      ${error && html`<${Warning}>${refusal(error)}<//>`}
      <${Table} label="Delays by bearing" headings=${headings} frame=${frame}>
        ${rows.map(
          (row) => html`
            <tr aria-current=${row === present} class=${classes(row === present && "present")}>
              <th scope="row">
                <${Act}
                  kind="quiet"
                  tabindex=${row === (present ?? rows[0]) ? 0 : -1}
                  onClick=${() => command.send(larae.name, "point", { bearing: row.bearing })}
                >
                  ${fixed(row.bearing)}°
                <//>
                ${
                  row === present && html`<small>${away(row) > ON_THE_ROW ? "near" : "now"}</small>`
                }
              </th>
              ${row.delays.map((delay) => html`<td>${fixed(delay, 0)}°</td>`)}
              <td>${decibels(row.loss_db)}</td>
            </tr>
          `,
        )}
      <//>
      <${Note} of=${command} />
    <//>
  `;
}
