import { classes, html, useWidth } from "../ui.js";
import { fixed } from "../words.js";
import { Disc } from "./axes.js";
import { every, path } from "./geometry.js";

const SYSTEM_OHMS = 50;
const LINES_OHMS = [10, 25, 50, 100, 250];
const SPREAD = every(2, 0, 90).map((angle) => SYSTEM_OHMS * Math.tan((angle * Math.PI) / 180));

const impedance = ({ resistance_ohm: r, reactance_ohm: x }) =>
  `${fixed(r, 0)} ${x < 0 ? "−" : "+"} j${fixed(Math.abs(x), 0)} Ω`;

/**
 * The load as a tune estimated it after each reading, and the `circle` of an `swr`, with its `label`.
 * The load `isPast` once things are no longer as that tune left them.
 */
export function Smith({ readings, circle, isPast }) {
  const [frame, size] = useWidth();
  const radius = size / 2 - 32;
  const at = (resistance, reactance, beyond = 0) => {
    const [r, x] = [resistance / SYSTEM_OHMS, reactance / SYSTEM_OHMS];
    const scale = (radius + beyond) / ((r + 1) ** 2 + x ** 2);
    return [(r * r + x * x - 1) * scale, -2 * x * scale];
  };
  const loads = readings.filter((each) => "resistance_ohm" in each);
  const trail = loads.map((each) => at(each.resistance_ohm, each.reactance_ohm));
  const [load, swr] = [loads.at(-1), circle?.swr];
  const reactances = LINES_OHMS.flatMap((ohms) => [ohms, -ohms]);
  const label = ([x, y], words) => html`<text class="tick halo" x=${x} y=${y}>${words}</text>`;
  return html`
    <div class=${classes("disc", isPast && "past")} ref=${frame}>
      <${Disc} size=${size} label="Smith chart">
        <g class="grid">
          ${LINES_OHMS.map((each) => {
            const [left] = at(each, 0);
            return html`<circle cx=${(left + radius) / 2} r=${(radius - left) / 2} />`;
          })}
          <path d=${[0, ...reactances].map((x) => path(SPREAD.map((r) => at(r, x)))).join("")} />
        </g>
        <g class="rim"><circle r=${radius} /></g>
        <g text-anchor="middle" dominant-baseline="central">
          ${LINES_OHMS.map((each) => label([at(each, 0)[0], 9], each))}
          ${reactances.map((each) => label(at(0, each, 17), each < 0 ? `−j${-each}` : `j${each}`))}
        </g>
        ${swr && html`<circle class="swr-circle" r=${(radius * (swr - 1)) / (swr + 1)} />`}
        <path class="trail" d=${path(trail)} />
        ${trail.map(([x, y], n) =>
          n < trail.length - 1
            ? html`<circle class="guess" cx=${x} cy=${y} r="3" />`
            : html`<circle class="load" cx=${x} cy=${y} r="6" />`,
        )}
      <//>
      <ul class="legend">
        ${
          load &&
          html`
            <li>
              <i class="key-load" />Load on ${fixed(load.frequency_mhz, 3)} MHz${isPast ? " was" : ","} about${" "}
              <b>${impedance(load)}</b>
            </li>
          `
        }
        ${swr && html`<li><i class="key-target" />${circle.label}, <b>${fixed(swr, 2)}</b></li>`}
      </ul>
    </div>
  `;
}
