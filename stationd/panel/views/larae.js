import { turnBetween } from "../charts/geometry.js";
import { Act, Blocked, Note, useCommand, useReading } from "../command.js";
import { isRelayOn, noticesOf, store } from "../store.js";
import { Card, Table, Warning, classes, html, useEffect, useRef } from "../ui.js";
import { UNKNOWN, capital, decibels, degrees, fixed, phrases, refusal } from "../words.js";
import { ARRIVED_WITHIN } from "./found.js";

const ON_THE_ROW = 1; // degrees
const MAST_TROUBLES = {
  may_be_turning: "may be turning",
  no_position: "unreadable",
  stalled: "stalled",
};

/** The rotators that turn an antenna. */
export const mastsOf = ({ towers, mast }) =>
  towers?.map((each) => each.rotator) ?? (mast ? [mast] : []);

/** A word or two for what is wrong with a rotator, if anything is. */
export const mastTrouble = (rotator) =>
  noticesOf(rotator)
    .map(({ code }) => MAST_TROUBLES[code])
    .find(Boolean) ??
  (!store.states[rotator].online && "offline");

/** Why its beam is not the one that its heading suggests. A move passes through these. */
export function beamTrouble({ aligned, phased, null_on, moving }) {
  if (null_on) return "null on";
  if (aligned === false) return "not aligned";
  return phased === false && !moving && "not phased";
}

function Phasing({ larae }) {
  const trouble = beamTrouble(larae);
  const what = trouble ? "loss" : "phasing loss";
  const loss = larae.aligned !== false && `${what} ${decibels(larae.loss_db)}`;
  return html`
    <span class=${classes("aside", trouble && "caution")}>${capital(phrases(trouble, loss))}</span>
  `;
}

export const Towers = ({ larae }) => html`
  <${Card} title="Towers" beside=${html`<${Phasing} larae=${larae} />`}>
    <${Table} label="Each tower" headings=${["Tower", "Heading", "Delay", "Relays"]}>
      ${larae.towers.map(
        ({ rotator, bearing, delay }, index) => html`
          <tr>
            <th scope="row">${rotator}</th>
            <td class="value">
              ${degrees(bearing)}<small class="caution">${mastTrouble(rotator)}</small>
            </td>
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

/** The target while it turns there or faces it, and otherwise where it has been left. */
function headingOf({ bearing, target, moving, read_back }) {
  if (target == null || bearing == null) return moving || !read_back ? target : bearing;
  return moving || Math.abs(turnBetween(bearing, target)) <= ARRIVED_WITHIN ? target : bearing;
}

/** What is said beside the row that is nearest the heading. Only its own relays make it "now". */
function markOf(row, larae, degreesAway) {
  const read = larae.tower_relays.flat().map((relay) => [relay, isRelayOn(relay)]);
  if (larae.moving) return "target";
  if (larae.phased == null || read.some(([, isOn]) => isOn == null)) return "not known";
  if (larae.phased === false || larae.null_on) return "not set";
  const isSet = read.every(([relay, isOn]) => isOn === row.relays.includes(relay));
  return isSet && degreesAway <= ON_THE_ROW ? "now" : "near";
}

export function SteeringTable({ larae }) {
  const { name } = larae;
  const command = useCommand(`table ${name}`);
  const frame = useRef(null);
  const kilohertz = Math.round(1000 * larae.frequency_mhz);
  const { result, error } = useReading(name, "table", {}, [kilohertz]);
  const rows = result?.rows ?? [];
  const heading = headingOf(larae);
  const away = (row) => Math.abs(turnBetween(heading, row.bearing));
  const present = heading == null ? null : [...rows].sort((a, b) => away(a) - away(b))[0];
  const mark = present && markOf(present, larae, away(present));
  const isUnset = mark === "not set" || mark === "not known";
  const marking = classes("present", isUnset && "unset", mark === "now" && "set");

  // Only as far as it must, or the row that was just pressed would slide away.
  useEffect(() => {
    const box = frame.current;
    const row = box.querySelector(".present");
    const below = row ? row.offsetTop - box.scrollTop : 0;
    if (row && (below < row.clientHeight || below > box.clientHeight - row.clientHeight)) {
      box.scrollTop = row.offsetTop - box.clientHeight / 2;
    }
  }, [present?.bearing]);

  const step = (rows, label, sign) => html`
    <${Act}
      aria-label=${label}
      sends=${[name, "step"]}
      onClick=${() => command.send(name, "step", { rows }, { repeats: true })}
    >
      ${sign}
    <//>
  `;
  const steps = html`
    <div class="row">${step(-1, "Previous row", "↑")}${step(1, "Next row", "↓")}</div>
  `;
  const lossOf = (row) => (row === present && isUnset ? UNKNOWN : decibels(row.loss_db));
  const headings = ["Bearing", ...larae.towers.map((each) => each.rotator), "Loss"];
  return html`
    <${Card} title="Steering table" kind="rows" beside=${steps}>
      ${error && html`<${Warning}>${refusal(error)}<//>`}
      <${Table} label="Delays by bearing" headings=${headings} frame=${frame}>
        ${rows.map(
          (row) => html`
            <tr
              aria-current=${row === present && !isUnset}
              class=${row === present && marking}
            >
              <th scope="row">
                <${Act}
                  kind="quiet"
                  tabindex=${row === (present ?? rows[0]) ? 0 : -1}
                  sends=${[name, "point"]}
                  onClick=${() => command.send(name, "point", { bearing: row.bearing })}
                >
                  ${fixed(row.bearing)}°
                <//>
                ${row === present && html`<small>${mark}</small>`}
              </th>
              ${row.delays.map((delay) => html`<td>${fixed(delay, 0)}°</td>`)}
              <td>${lossOf(row)}</td>
            </tr>
          `,
        )}
      <//>
      <${Blocked} sends=${[[name, "step"]]} />
      <${Note} of=${command} />
    <//>
  `;
}
