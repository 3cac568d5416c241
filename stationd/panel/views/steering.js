import { GreatCircle, facing } from "../charts/map.js";
import { Act, Note, useCommand } from "../command.js";
import { antennas, can, isRunning, radios, store } from "../store.js";
import { Card, Check, Figure, Figures, Warning, html, useAntenna, useState } from "../ui.js";
import { degrees, fixed } from "../words.js";
import { SteeringTable, Towers } from "./larae.js";
import { SwitchedArrays } from "./switching.js";

const hasDirections = (antenna) => antenna.positions?.some((each) => each.bearing != null) ?? true;
const pointing = () => antennas().filter((each) => can(each.name, "point") && hasDirections(each));

const mastMates = ({ name, mast }) =>
  antennas().filter((each) => mast && each.mast === mast && each.name !== name);

export const hasSteering = () => antennas().some((each) => can(each.name, "point"));

export function Steering() {
  const usual = pointing().find((each) => each.kind === "larae");
  const [antenna, chooser] = useAntenna("steer", pointing(), usual);
  const switches = html`<${SwitchedArrays} />`;
  if (!antenna) return html`<div class="columns">${switches}</div>`;
  return html`
    <${Steered} key=${antenna.name} antenna=${antenna} chooser=${chooser}>${switches}<//>
  `;
}

function Steered({ antenna, chooser, children }) {
  const [isLongPath, setLongPath] = useState(false);
  const onMap = useCommand();
  const point = (command, args) =>
    command.send(antenna.name, "point", { ...args, long_path: isLongPath });
  return html`
    <div class="steering">
      <${Card} title="Great circle" kind="map" beside=${chooser}>
        <${GreatCircle}
          antenna=${antenna}
          mates=${mastMates(antenna)}
          isLongPath=${isLongPath}
          onPoint=${(bearing) => point(onMap, { bearing })}
        />
        <${Note} of=${onMap} />
      <//>
      <div class="stack">
        <${Heading} antenna=${antenna} point=${point}>
          <${Check} checked=${isLongPath} onChange=${setLongPath}>Long path<//>
        <//>
        ${children}
      </div>
      ${
        antenna.kind === "larae" &&
        html`
        <div class="stack line">
          <${Towers} larae=${antenna} />
          <${SteeringTable} larae=${antenna} />
        </div>
      `
      }
    </div>
  `;
}

function Heading({ antenna, point, children }) {
  const { name, bearing, target, moving, online, gain_dbd } = antenna;
  const { places, knows_countries } = store.layout;
  const command = useCommand();
  const isTracking = isRunning(name, "track");
  const act = (verb) => () => command.send(name, verb);

  function submit(event) {
    event.preventDefault();
    const text = event.target.elements.to.value.trim();
    const number = text.match(/^(-?\d+(?:[.,]\d)?) *°?$/); // 60,25 is a latitude and a longitude
    point(command, number ? { bearing: Number(number[1].replace(",", ".")) } : { to: text });
  }

  return html`
    <${Card} title="Point ${name}" kind="heading" beside=${children}>
      <${Figures}>
        <${Figure} label=${moving ? "Heading, moving" : "Heading"}>
          <span class="actual">${degrees(bearing)}</span>
        <//>
        <${Figure} label="Target"><span class="target">${degrees(target)}</span><//>
        ${
          "gain_dbd" in antenna &&
          html`<${Figure} label="Gain">${fixed(gain_dbd)}<small> dBd</small><//>`
        }
      <//>
      ${mastMates(antenna).map((mate) => html`<${MastMate} mate=${mate} />`)}
      ${
        antenna.read_back === false && html`<p class="aside">Its equipment cannot be read back.</p>`
      }
      ${!online && html`<${Warning}>One of its devices is offline.<//>`}
      <form class="row" onSubmit=${submit}>
        <label class="field wide">
          <span>Bearing, place${knows_countries ? ", locator or callsign" : " or locator"}</span>
          <input name="to" list="places" autocomplete="off" spellcheck=${false} required />
        </label>
        <${Act} type="submit" kind="primary">Point<//>
      </form>
      <datalist id="places">${places.map((each) => html`<option value=${each.name} />`)}</datalist>
      <div class="row">
        ${places.map(
          (place) => html`
            <${Act} kind="chip" onClick=${() => point(command, { to: place.name })}>
              ${place.name}
            <//>
          `,
        )}
      </div>
      <div class="row even">
        <${Act} title="Find the strongest path" onClick=${act("peak")}>Peak<//>
        ${
          can(name, "track") &&
          html`<${Act} on=${isTracking} onClick=${act(isTracking ? "stop" : "track")}>Track<//>`
        }
        <${Act} title="Put a null on the signal being heard" onClick=${act("null")}>Null<//>
        <${Act} onClick=${act("park")}>Park<//>
      </div>
      <${Connect} antenna=${antenna} command=${command} />
      <${Note} of=${command} />
    <//>
  `;
}

function MastMate({ mate }) {
  const bearings = facing(mate).map((each) => degrees(each));
  const faces = bearings.length > 0 && `, and faces ${bearings.join(" and ")}`;
  return html`<p class="aside"><b>${mate.name}</b> is on the same mast${faces}.</p>`;
}

/** Pointing an antenna does not connect it, so this says when no radio has it. */
function Connect({ antenna: { name, connected_to }, command }) {
  const users = radios().filter((radio) => radio.antennas?.includes(name));
  if (users.length === 0) return null;
  const button = (radio) => html`
    <${Act} kind="quiet" onClick=${() => command.send(radio.name, "connect", { antenna: name })}>
      Connect ${radio.name}
    <//>
  `;
  return html`
    <div class="row connection">
      <span class="aside">${connected_to ? `Connected to ${connected_to}` : "Not connected"}</span>
      ${!connected_to && users.map(button)}
    </div>
  `;
}
