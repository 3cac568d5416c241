// The buttons of each switched array.

import { Act, Note, useCommand } from "../command.js";
import { antennas } from "../store.js";
import { Card, Check, Warning, classes, html, useKept, useKeys, useState } from "../ui.js";
import { degrees } from "../words.js";

const CELLS = ["1 / 2", "1 / 3", "2 / 3", "3 / 3", "3 / 2", "3 / 1", "2 / 1", "1 / 1"]; // from north
const MIDDLE = "2 / 2";

/** The number keys go to the array that was pressed last. */
export function SwitchedArrays() {
  const arrays = antennas().filter((each) => each.kind === "switched");
  const [name, giveKeys] = useKept("keys", null);
  const keyed = arrays.find((each) => each.name === name) ?? arrays[0];
  return arrays.map(
    (array) =>
      html`<${Pad} key=${array.name} array=${array} hasKeys=${array === keyed} onUse=${giveKeys} />`,
  );
}

function Pad({ array, hasKeys, onUse }) {
  const { name, positions, receives_apart, online } = array;
  const command = useCommand();
  const [isForListening, setForListening] = useState(false);
  const cells = compassCells(positions);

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
      ${!online && html`<${Warning}>Its relays cannot be reached.<//>`}
      <div class=${cells ? "pad compass" : "pad"}>
        ${positions.map((position, index) => {
          const key = hasKeys && index < 9 ? String(index + 1) : null;
          const isOn = position.name === (array.transmit_position ?? array.position);
          const isWanted = !isOn && array.moving && position.name === array.target_position;
          const isListening = !isOn && position.name === array.receive_position;
          return html`
            <${Act}
              kind=${classes(isWanted && "wanted", isListening && "listening")}
              on=${isOn}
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
      <${Note} of=${command} />
    <//>
  `;
}

function roleOf({ name, bearing }, { receive_position }, isOn) {
  if (name === receive_position) return "to receive";
  if (isOn) return receive_position ? "to transmit" : "selected";
  return bearing == null ? "" : degrees(bearing);
}

/** Where each button goes on a compass, or null if they do not fit one. */
function compassCells(positions) {
  const cells = positions.map(({ bearing }) =>
    bearing == null ? MIDDLE : CELLS[Math.round(bearing / 45) % 8],
  );
  return positions.length > 2 && new Set(cells).size === cells.length ? cells : null;
}
