import { isUp, store } from "../store.js";
import { classes, html, useEffect, useMemo, useState, useWidth } from "../ui.js";
import { degrees, kilometres } from "../words.js";
import { Compass, Disc } from "./axes.js";
import { HALF_WAY_ROUND_KM, darkness, land, projected, sunAt } from "./earth.js";
import { arrlRadius, bearingOf, path, toward, wrapped } from "./geometry.js";

const MARGIN = 30;
const NO_BEARING_WITHIN = 12; // pixels of the centre, where a slip of the hand is any direction
const NAME_OUT = 0.85; // of the radius
const TWILIGHT = [0, 3, 6, 9, 12]; // degrees of the sun below the horizon

let atlas = null;

/** The bearings that an antenna hears best: none if unknown, and two if it is bidirectional. */
export const facing = ({ bearing, bidirectional }) =>
  bearing == null ? [] : [bearing, ...(bidirectional ? [wrapped(bearing + 180)] : [])];

export function GreatCircle({ antenna, mates, isLongPath, isBlocked, onPoint }) {
  const [frame, size] = useWidth();
  const [hover, setHover] = useState(null);
  const { home, locator, places } = store.layout;
  const radius = size / 2 - MARGIN;
  const signal = store.states.sim?.signal;
  const yagis = antenna.aligned === false ? antenna.towers : [];
  const heading = yagis.length > 0 ? "not aligned" : `heading ${degrees(antenna.bearing)}`;
  const summary = `${heading}, target ${degrees(antenna.target)}`;
  const lobe = store.lobes[antenna.name];

  function aimOf({ clientX, clientY, currentTarget }) {
    const { left, top } = currentTarget.getBoundingClientRect();
    const [x, y] = [clientX - left - size / 2, clientY - top - size / 2];
    const reach = Math.hypot(x, y);
    if (reach < NO_BEARING_WITHIN || reach > size / 2) return null;
    return { bearing: Math.round(bearingOf(x, y)) % 360, fraction: Math.min(1, reach / radius) };
  }

  return html`
    <div class=${classes("globe", isBlocked && "blocked")} ref=${frame}>
      <${Disc}
        size=${size}
        label="Map round ${locator ?? "the station"}: ${summary}"
        onClick=${(event) => aimOf(event) && onPoint(aimOf(event).bearing)}
        onPointerMove=${(event) => event.pointerType === "mouse" && setHover(aimOf(event))}
        onPointerLeave=${() => setHover(null)}
      >
        <circle class="sea" r=${radius} />
        ${home && html`<${Earth} home=${home} radius=${radius} />`}
        <${Compass} radius=${radius} rings=${[0.25, 0.5, 0.75]} hasTicks />
        ${lobe && html`<${Lobe} levels=${lobe} radius=${radius} />`}
        <${Ray}
          kind="hover"
          bearing=${hover && hover.bearing + 180 * isLongPath}
          radius=${radius}
        />
        ${mates.flatMap((mate) =>
          facing(mate).map((at) => html`<${Mate} name=${mate.name} bearing=${at} radius=${radius} />`),
        )}
        ${yagis.map(({ rotator: name, bearing }, n) => {
          const out = NAME_OUT - (n % 6) / 9; // so that names on one bearing stay apart
          return html`<${Mate} ...${{ name, bearing, radius, out }} />`;
        })}
        <${Ray} kind="actual" bearing=${facing(antenna)[1]} radius=${radius} />
        <${Ray} kind="target" bearing=${antenna.target} radius=${radius}>
          <circle cy=${-radius} r="8" />
        <//>
        <${Ray} kind="actual" bearing=${antenna.bearing} radius=${radius}>
          <path d="M0 ${-radius}l6 16h-12z" />
        <//>
        ${
          signal &&
          html`
            <path
              class="signal"
              transform="rotate(${signal.bearing})"
              d="M0 ${-radius - 1}l6 -10h-12z"
            />
          `
        }
        ${places.map((place) => html`<${Place} ...${place} radius=${radius} />`)}
        <circle class="home" r="4" />
      <//>
      ${
        hover && isUp() && html`<span class="cursor">${cursorWords(hover, isLongPath, home)}</span>`
      }
    </div>
    <ul class="legend">
      <li><i class="key-actual" />Heading</li>
      <li><i class="key-target" />Target</li>
      <li><i class="key-lobe" />${antenna.kind === "larae" ? "Predicted lobe" : "Typical lobe"}</li>
      ${mates.length > 0 && html`<li><i class="key-mate" />On the same mast</li>`}
      ${yagis.length > 0 && html`<li><i class="key-mate" />Each Yagi</li>`}
      ${home && html`<li><i class="key-night" />Night</li>`}
      ${signal && html`<li><i class="key-signal" />Simulated signal</li>`}
      <li class="credit">
        ${home ? "Land: Natural Earth" : "Give the station a locator to see the world here"}
      </li>
      ${isLongPath && html`<li class="caution">Long path: it turns away from where you press</li>`}
    </ul>
  `;
}

function cursorWords({ bearing, fraction }, isLongPath, home) {
  const km = HALF_WAY_ROUND_KM * (isLongPath ? 2 - fraction : fraction);
  const distance = home ? ` · ${kilometres(100 * Math.round(km / 100))}` : "";
  return degrees(wrapped(bearing + 180 * isLongPath)) + distance + (isLongPath ? " long path" : "");
}

function Earth({ home, radius }) {
  const [topology, setTopology] = useState(atlas);
  useEffect(() => {
    if (atlas || !isUp()) return;
    const loading = fetch("vendor/land-110m.json").then((response) => response.json());
    loading.then((found) => setTopology((atlas = found))).catch(() => {}); // again on reconnecting
  }, [isUp()]);
  const minute = Math.floor(store.time / 60000);
  const sun = sunAt(minute * 60000);
  const coast = useMemo(() => topology && land(topology, home), [topology, ...home]);
  const nights = useMemo(
    () => TWILIGHT.map((below) => darkness(sun, below, home)),
    [minute, ...home],
  );
  const [x, y] = projected(sun, home).map((at) => at * radius);
  return html`
    <g transform="scale(${radius})" fill-rule="evenodd">
      ${coast && html`<path class="land" d=${coast} />`}
      ${nights.map((outline) => html`<path class="night" d=${outline} />`)}
      <path class="grey-line" d=${nights[0]} />
    </g>
    <g class="sun" transform="translate(${x} ${y})">
      <circle r="4" /><circle class="rays" r="7.5" />
    </g>
  `;
}

function Lobe({ levels, radius }) {
  const outline = useMemo(
    () => path(levels.map((db, n) => toward((360 * n) / levels.length, radius * arrlRadius(db)))),
    [levels, radius],
  );
  return html`<path class="lobe" d="${outline}Z" />`;
}

const Ray = ({ kind, bearing, radius, children }) =>
  bearing != null &&
  html`
    <g class="ray ${kind}" transform="rotate(${bearing})"><line y2=${8 - radius} />${children}</g>
  `;

/** Its name is a fraction `out` from the centre. */
function Mate({ name, bearing, radius, out = NAME_OUT }) {
  const [x, y] = toward(bearing, out * radius);
  return html`
    <${Ray} kind="mate" bearing=${bearing} radius=${radius} />
    <g class="place"><text x=${x} y=${y + 4} text-anchor="middle">${name}</text></g>
  `;
}

function Place({ name, bearing, distance_km, radius }) {
  if (distance_km == null) return null;
  const [x, y] = toward(bearing, (radius * distance_km) / HALF_WAY_ROUND_KM);
  return html`
    <g class="place" transform="translate(${x} ${y})">
      <circle r="2.5" />
      <text y="-7" text-anchor="middle">${name}</text>
    </g>
  `;
}
