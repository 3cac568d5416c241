import { GreatCircle, facing } from "../charts/map.js";
import { Act, Blocked, Note, useCommand } from "../command.js";
import { antennas, can, isRunning, noticesBlocking, store } from "../store.js";
import { Card, Check, Figure, Figures, html, useAntenna, useKept } from "../ui.js";
import { capital, degrees, fixed } from "../words.js";
import { Connection, connectionOffers } from "./connection.js";
import { Findings, findings } from "./found.js";
import { SteeringTable, Towers, mastTrouble, mastsOf } from "./larae.js";
import { Notices } from "./notices.js";
import { SwitchedArrays, settingNotices } from "./switching.js";

const SEARCHES = ["peak", "track", "null"];
const HINTS = { peak: "Find the strongest path", null: "Put a null on the signal being heard" };

const hasDirections = (antenna) => antenna.positions?.some((each) => each.bearing != null) ?? true;
const pointing = () => antennas().filter((each) => can(each.name, "point") && hasDirections(each));

const mastMates = ({ name, mast }) =>
  antennas().filter((each) => mast && each.mast === mast && each.name !== name);

export const hasSteering = () => antennas().some((each) => can(each.name, "point"));

export function Steering() {
  const usual = pointing().find((each) => each.kind === "larae");
  const [antenna, chooser] = useAntenna("steer", pointing(), usual);
  const switches = html`<${SwitchedArrays} steered=${antenna?.name} />`;
  if (!antenna) return html`<div class="columns">${switches}</div>`;
  return html`
    <${Steered} key=${antenna.name} antenna=${antenna} chooser=${chooser}>${switches}<//>
  `;
}

function Steered({ antenna, chooser, children }) {
  const [isLongPath, setLongPath] = useKept("long path", false);
  const onMap = useCommand(`map ${antenna.name}`);
  const point = (command, args) =>
    command.send(antenna.name, "point", { ...args, long_path: isLongPath });
  return html`
    <div class="steering">
      <${Card} title="Great circle" kind="map" beside=${chooser}>
        <${GreatCircle}
          antenna=${antenna}
          mates=${mastMates(antenna)}
          isLongPath=${isLongPath}
          isBlocked=${noticesBlocking(antenna.name, "point").length > 0}
          onPoint=${(bearing) => point(onMap, { bearing })}
        />
        <${Blocked} sends=${[[antenna.name, "point"]]} />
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
  const { name, bearing, target, moving, gain_dbd } = antenna;
  const { places, knows_countries } = store.layout;
  const command = useCommand(`steer ${name}`);
  const doubt = headingTrouble(antenna);
  const found = findings(antenna);
  const offers = connectionOffers(name);
  const isTracking = isRunning(name, "track");
  const isBlind = mastsOf(antenna).some((mast) => store.states[mast].read_back === false);
  const verbs = ["point", ...(isBlind ? [] : SEARCHES), "park"].filter((verb) => can(name, verb));
  const button = (verb) => html`<${Verb} key=${verb} ...${{ name, verb, command }} />`;
  const tone = command.note?.tone;
  const isSaid = found.length > 0 && (tone === "done" || (tone === "busy" && isTracking));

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
          ${doubt && html`<small class="caution"> ${doubt}</small>`}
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
      <form class="row" onSubmit=${submit}>
        <label class="field wide">
          <span>Bearing, place${knows_countries ? ", locator or callsign" : " or locator"}</span>
          <input name="to" list="places" autocomplete="off" spellcheck=${false} required />
        </label>
        <${Act} type="submit" kind="primary" sends=${[name, "point"]}>Point<//>
      </form>
      <datalist id="places">${places.map((each) => html`<option value=${each.name} />`)}</datalist>
      <div class="row">
        ${places.map(
          (place) => html`
            <${Act}
              kind="chip"
              sends=${[name, "point"]}
              onClick=${() => point(command, { to: place.name })}
            >
              ${place.name}
            <//>
          `,
        )}
      </div>
      <div class="row even">
        ${verbs.filter((verb) => verb !== "point").map(button)}
      </div>
      <${Connection} antenna=${antenna} command=${command} offers=${offers} />
      <${Blocked} sends=${[...verbs.map((verb) => [name, verb]), ...offers.map((e) => e.sends)]} />
      <${Findings} of=${found} />
      <${Notices} of=${settingNotices(antenna)} />
      <${Note} of=${isSaid ? {} : command} />
    <//>
  `;
}

/** Track is ended by its own button. */
function Verb({ name, verb, command }) {
  const isOn = verb === "track" ? isRunning(name, verb) : undefined;
  const send = () => (isOn ? command.send(name, "cancel", { verb }) : command.send(name, verb));
  const hint = noticesBlocking(name, verb).length === 0 && { title: HINTS[verb] };
  return html`
    <${Act} on=${isOn} sends=${!isOn && [name, verb]} onClick=${send} ...${hint}>
      ${capital(verb)}
    <//>
  `;
}

function headingTrouble({ bearing, aligned, position, mast, read_back, moving }) {
  if (aligned === false) return "not aligned";
  const isUnknown = bearing == null && read_back && !moving && !position;
  return (mast && mastTrouble(mast)) || (isUnknown && "not known");
}

function MastMate({ mate }) {
  const bearings = facing(mate).map((each) => degrees(each));
  const faces = bearings.length > 0 && `, and faces ${bearings.join(" and ")}`;
  return html`<p class="aside"><b>${mate.name}</b> is on the same mast${faces}.</p>`;
}
