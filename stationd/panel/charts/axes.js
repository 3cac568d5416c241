// What the charts have in common. Each trace has dashes of its own, as well as a colour.

import { html } from "../ui.js";
import { every, path, toward } from "./geometry.js";

export const MOST_TRACES = 6;

const POINTS = { 0: "N", 90: "E", 180: "S", 270: "W" };
const MARGINS = { left: 40, right: 18, top: 24, bottom: 40 };

export const Swatch = ({ trace }) => html`
  <svg class="chart swatch" width="26" height="8" aria-hidden="true">
    ${trace != null && html`<path class="trace trace-${trace}" d="M0 4H26" />`}
  </svg>
`;

/** `stretches` are lists of points. One of a single point is drawn as a dot. */
export const Trace = ({ index, stretches }) => html`
  <g class="trace trace-${index}">
    <path d=${stretches.map((each) => path(each)).join("")} />
    ${stretches.map(([[x, y], next]) => !next && html`<circle cx=${x} cy=${y} r="4" />`)}
  </g>
`;

/** A square chart, with its origin in the middle. */
export const Disc = ({ label, size, children, ...more }) => html`
  <svg
    class="chart"
    role="img"
    aria-label=${label}
    width=${size}
    height=${size}
    viewBox="${-size / 2} ${-size / 2} ${size} ${size}"
    ...${more}
  >
    ${children}
  </svg>
`;

export function Compass({ radius, rings, hasTicks, isRelative, isElevation }) {
  const spokes = every(30, 0, 330).map((at) =>
    path([toward(at, 0.06 * radius), toward(at, radius)]),
  );
  const tick = (at) => path([toward(at, radius), toward(at, radius + (at % 10 ? 3 : 6))]);
  const label = (at) => {
    const [x, y] = toward(at, radius + 19);
    const point = !(isRelative || isElevation) && POINTS[at];
    const angle = isElevation ? Math.abs(180 - at) - 90 : at;
    return html`<text class=${point ? "point" : "tick"} x=${x} y=${y}>${point || angle}</text>`;
  };
  return html`
    <g class="grid">
      <path d=${spokes.join("")} />
      ${rings.map((fraction) => html`<circle r=${fraction * radius} />`)}
    </g>
    <g class="rim">
      <circle r=${radius} />
      ${hasTicks && html`<path d=${every(5, 0, 355).map(tick).join("")} />`}
    </g>
    <g text-anchor="middle" dominant-baseline="central">${every(30, 0, 330).map(label)}</g>
  `;
}

/**
 * An axis has a `label`, `ticks`, and `place`, which takes a value to 0..1.
 * `draw` is given a function that takes a pair of values to pixels.
 */
export function Grid({ label, width, height, across, up, draw }) {
  const { left, top } = MARGINS;
  const [right, bottom] = [width - MARGINS.right, height - MARGINS.bottom];
  const x = (value) => left + across.place(value) * (right - left);
  const y = (value) => bottom - Math.min(1, Math.max(0, up.place(value))) * (bottom - top);
  return html`
    <svg class="chart" width=${width} height=${height} role="img" aria-label=${label}>
      <g class="grid">
        <path d=${across.ticks.map((at) => `M${x(at)} ${top}V${bottom}`).join("")} />
        <path d=${up.ticks.map((at) => `M${left} ${y(at)}H${right}`).join("")} />
      </g>
      <g class="tick" text-anchor="middle">
        ${across.ticks.map((at) => html`<text x=${x(at)} y=${bottom + 17}>${tickWords(at)}</text>`)}
        <text x=${(left + right) / 2} y=${height - 4}>${across.label}</text>
      </g>
      <g class="tick" text-anchor="end" dominant-baseline="central">
        ${up.ticks.map((at) => html`<text x=${left - 8} y=${y(at)}>${tickWords(at)}</text>`)}
      </g>
      <text class="tick" x=${left} y="13">${up.label}</text>
      ${draw(([sideways, upward]) => [x(sideways), y(upward)])}
    </svg>
  `;
}

export const linear = (low, high) => (value) => (value - low) / (high - low);

export const tickWords = (value) => String(Number(value.toFixed(4))).replace("-", "−");

/** An axis that takes in these values, with no more than about `most` round ticks. */
export function axisOver(values, most) {
  const lowest = values.reduce((a, b) => Math.min(a, b));
  const highest = values.reduce((a, b) => Math.max(a, b));
  const least = (highest - lowest || 1) / Math.max(1, most - 1);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((each) => each * power >= least);
  const low = step * Math.floor(lowest / step + 1e-9);
  const high = Math.max(low + step, step * Math.ceil(highest / step - 1e-9));
  return { ticks: every(step, low, high), place: linear(low, high) };
}
