// The pieces that every view is made of. Preact sets all text as text, never as markup.

import { runningJobs, update } from "./store.js";
import { useEffect, useLayoutEffect, useRef, useState } from "./vendor/hooks.js";
import htm from "./vendor/htm.js";
import { h } from "./vendor/preact.js";

export { useEffect, useLayoutEffect, useMemo, useRef, useState } from "./vendor/hooks.js";

export const html = htm.bind(h);

export const classes = (...names) => names.filter(Boolean).join(" ");

export const Card = ({ title, beside, kind, style, children }) => html`
  <section class=${classes("card", kind)} style=${style} aria-label=${title}>
    <div class="card-head"><h2>${title}</h2>${beside}</div>
    ${children}
  </section>
`;

export const Empty = ({ children }) => html`<p class="empty">${children}</p>`;

/** Each child is a `Figure`. */
export const Figures = ({ children }) => html`<dl class="figures">${children}</dl>`;

export const Figure = ({ label, children }) => html`
  <div><dt>${label}</dt><dd class="value">${children}</dd></div>
`;

export const Warning = ({ children }) => html`<p class="warning"><${Mark} />${children}</p>`;

export const Mark = ({ sign = "!" }) => html`<span class="mark" aria-hidden="true">${sign}</span>`;

/** One of a few. It changes what is shown, and sends nothing. */
export const Choice = ({ label, options, value, onChange }) => html`
  <div class="choice" role="group" aria-label=${label}>
    ${options.map(
      ([option, words = option]) => html`
        <button type="button" aria-pressed=${option === value} onClick=${() => onChange(option)}>
          ${words}
        </button>
      `,
    )}
  </div>
`;

export const Check = ({ checked, onChange, children }) => html`
  <label class="check">
    <input type="checkbox" checked=${checked} onChange=${(e) => onChange(e.target.checked)} />
    ${children}
  </label>
`;

/** It keeps the text as typed. `megahertz` makes that an argument. */
export const Frequency = ({ label, value, onChange, placeholder }) => html`
  <label class="field frequency">
    <span>${label}</span>
    <input
      inputmode="decimal"
      value=${value}
      placeholder=${placeholder}
      onInput=${(event) => onChange(event.target.value)}
    />
  </label>
`;

export const megahertz = (text) => text.trim().replace(",", ".") || null;

export const Select = ({ label, options, value, onChange }) => html`
  <label class="field">
    <span>${label}</span>
    <select value=${value} onChange=${(event) => onChange(event.target.value)}>
      ${options.map(([option, words = option]) => html`<option value=${option}>${words}</option>`)}
    </select>
  </label>
`;

export const Table = ({ label, headings, children, frame }) => html`
  <div class="table" role="region" aria-label=${label} tabindex="0" ref=${frame}>
    <table>
      <thead><tr>${headings.map((heading) => html`<th scope="col">${heading}</th>`)}</tr></thead>
      <tbody>${children}</tbody>
    </table>
  </div>
`;

const kept = new Map();

/** State that outlives a change of view, and a reload too if this browser is allowed to keep it. */
export function useKept(key, usual) {
  if (!kept.has(key)) kept.set(key, stored(key));
  const keep = (newer) => {
    kept.set(key, newer);
    update();
    try {
      localStorage.setItem(key, JSON.stringify(newer));
    } catch {
      // It lasts until the page is closed.
    }
  };
  return [kept.get(key) ?? usual, keep];
}

function stored(key) {
  try {
    return JSON.parse(localStorage.getItem(key));
  } catch {
    return null;
  }
}

/** Which of `among` a view is about, and the control that changes it. It goes to the one in use. */
export function useAntenna(view, among, usual = among[0]) {
  const [name, choose] = useKept(view, null);
  const antenna = among.find((each) => each.name === name) ?? usual;
  const inUse = among.filter((each) => each.connected_to).map((each) => each.name);
  const [followed, follow] = useKept(`${view} in use`, null);
  // A measurement switches between antennas as it listens.
  const isMeasuring = runningJobs().some(({ verb }) => verb === "scan" || verb === "compare");
  useLayoutEffect(() => {
    if (isMeasuring || followed === inUse.join()) return;
    follow(inUse.join());
    if (inUse.length > 0 && !inUse.includes(antenna.name)) choose(inUse[0]);
  }, [inUse.join(), isMeasuring]);
  const options = among.map((each) => [each.name]);
  const chooser =
    among.length > 1 &&
    html`<${Choice} label="Antenna" options=${options} value=${antenna.name} onChange=${choose} />`;
  return [antenna, chooser];
}

/** So that a chart is drawn in true pixels, and its lettering is the same size on any screen. */
export function useWidth() {
  const frame = useRef(null);
  const [width, setWidth] = useState(300);
  useLayoutEffect(() => {
    const measure = () => setWidth(Math.max(200, frame.current.clientWidth));
    const observer = new ResizeObserver(() => frame.current && measure());
    observer.observe(frame.current);
    measure();
    return () => observer.disconnect();
  }, []);
  return [frame, width];
}

export function useKeys(onKey) {
  const newest = useRef(onKey);
  newest.current = onKey;
  useEffect(() => {
    const listener = (event) => event.repeat || newest.current(event);
    addEventListener("keydown", listener, true);
    return () => removeEventListener("keydown", listener, true);
  }, []);
}

const DOUBLE_TAP_MS = 400;

let click = null;
let isSecond = false;

addEventListener(
  "click",
  (event) => {
    // Not every phone counts taps.
    const isSoon = event.target === click?.target && event.timeStamp < click.time + DOUBLE_TAP_MS;
    isSecond = event.detail > 1 || (event.pointerType === "touch" && isSoon);
    if (isSecond && event.target.closest("button")?.type === "submit") event.preventDefault();
    click = { event, target: event.target, time: event.timeStamp };
  },
  true,
);

/** Whether the click that is being handled is the second of a double click. */
export const isDoubleClick = () => isSecond && click.event.eventPhase !== Event.NONE;
