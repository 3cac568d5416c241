// The buttons of each switched array.

import { widest } from "../charts/lettering.js";
import { Act, Blocked, Note, useCommand } from "../command.js";
import { antennas, noticesOf } from "../store.js";
import { Card, Check, classes, html, useKept, useKeys, useWidth } from "../ui.js";
import { degrees } from "../words.js";
import { Notices } from "./notices.js";

const ABOUT_ITS_SETTING = [
  "not_aligned",
  "not_phased",
  "null_on",
  "no_position",
  "position_not_set",
];
const LETTER_SIZES = [17, 15, 13]; // pixels
const BUTTON_EDGES = 20;
const GAP = 6;
const LEAST_BUTTON = 90;
// Clockwise from north.
const CELLS = ["1 / 2", "1 / 3", "2 / 3", "3 / 3", "3 / 2", "3 / 1", "2 / 1", "1 / 1"];
const MIDDLE = "2 / 2";

/** Those of an antenna's notices that steering it will put right. */
export const settingNotices = ({ name }) =>
  noticesOf(name).filter(({ code }) => ABOUT_ITS_SETTING.includes(code));

/** The number keys go to the array that was pressed last. `steered` has a card of its own too. */
export function SwitchedArrays({ steered }) {
  const arrays = antennas().filter((each) => each.kind === "switched");
  const [name, onUse] = useKept("keys", null);
  const keyed = arrays.find((each) => each.name === name) ?? arrays[0];
  return arrays.map((array) => {
    const notices = array.name === steered ? [] : settingNotices(array);
    const hasKeys = array === keyed;
    return html`<${Pad} key=${array.name} ...${{ array, notices, hasKeys, onUse }} />`;
  });
}

function Pad({ array, notices, hasKeys, onUse }) {
  const { name, positions, receives_apart } = array;
  const command = useCommand(`pad ${name}`);
  const [wantsToListen, setForListening] = useKept(`receive only ${name}`, false);
  const [frame, width] = useWidth();
  const isForListening = receives_apart && wantsToListen;
  const sends = [name, isForListening ? "receive" : "select"];
  const { cells, style } = arranged(positions, width);

  function select(position) {
    onUse(name);
    const isApart = isForListening && position !== array.transmit_position;
    if (isForListening) command.send(name, "receive", isApart ? { position } : {});
    else command.send(name, "select", { position });
  }

  useKeys((event) => {
    const isTyping = event.target.matches("select, textarea, input:not([type=checkbox])");
    const isPlain = !(event.ctrlKey || event.altKey || event.metaKey || isTyping);
    const position = /^[1-9]$/.test(event.key) && positions[event.key - 1];
    if (hasKeys && isPlain && position) select(position.name);
  });

  const apart = html`
    <${Check} checked=${isForListening} onChange=${setForListening}>Receive only<//>
  `;
  return html`
    <${Card} title=${name} beside=${receives_apart && apart}>
      <div class="pad" ref=${frame} style=${style}>
        ${positions.map((position, index) => {
          const key = hasKeys && index < 9 ? String(index + 1) : null;
          const isOn = position.name === (array.transmit_position ?? array.position);
          const isWanted = !isOn && array.moving && position.name === array.target_position;
          const isListening = !isOn && position.name === (array.receive_position ?? array.position);
          return html`
            <${Act}
              kind=${classes(isWanted && "wanted", isListening && "listening")}
              on=${isOn}
              sends=${sends}
              style=${{ gridArea: cells?.[index] }}
              aria-keyshortcuts=${key}
              onClick=${() => select(position.name)}
            >
              ${key && html`<kbd aria-hidden="true">${key}</kbd>`}
              <b>${position.name}</b>
              <small>${isWanted ? "waiting" : roleOf(position, array, isOn)}</small>
            <//>
          `;
        })}
      </div>
      <${Blocked} sends=${[sends]} />
      <${Notices} of=${notices} />
      <${Note} of=${command} />
    <//>
  `;
}

function roleOf({ name, bearing }, { position, receive_position }, isOn) {
  if (name === receive_position) return "to receive";
  if (isOn) return receive_position || name !== position ? "to transmit" : "selected";
  if (name === position) return "for now";
  return bearing == null ? "" : degrees(bearing);
}

/** The columns and the lettering that leave every word whole, and any compass `cells`. */
function arranged(positions, width) {
  const words = positions.flatMap(({ name }) => name.split(" "));
  const needs = (size) => Math.max(LEAST_BUTTON, widest(words, size) + BUTTON_EDGES);
  const across = (size) => Math.floor((width + GAP) / (needs(size) + GAP));
  const sizeFor = (columns) => LETTER_SIZES.find((size) => across(size) >= columns);
  const cells = sizeFor(3) ? compassCells(positions) : null;
  const size = sizeFor(cells ? 3 : 2) ?? sizeFor(1) ?? LETTER_SIZES.at(-1);
  const rows = Math.ceil(positions.length / Math.max(1, across(size)));
  const columns = cells ? 3 : Math.ceil(positions.length / rows);
  return { cells, style: { "--columns": columns, "--letters": `${size}px` } };
}

/** Where each button goes on a compass, or null if they do not fit one. */
function compassCells(positions) {
  const cells = positions.map(({ bearing }) =>
    bearing == null ? MIDDLE : CELLS[Math.round(bearing / 45) % 8],
  );
  return positions.length > 2 && new Set(cells).size === cells.length ? cells : null;
}
