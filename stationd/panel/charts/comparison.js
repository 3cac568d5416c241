// A comparison's difference with its 95 % interval, and a log of it against time.

import { html, useWidth } from "../ui.js";
import { signed } from "../words.js";
import { Grid, Trace, axisOver, tickWords } from "./axes.js";
import { path } from "./geometry.js";

const ROW = 28;
const SIDE = 18;
const FOOT = 40;
const UNITS_S = { hours: 3600, minutes: 60 };

const known = (values) => values.filter((each) => each != null);

/** One row a run, on an axis that always shows 0 dB. */
export function Intervals({ runs }) {
  const [frame, width] = useWidth();
  const figures = known(runs.flatMap((run) => [run.difference_db, run.low_db, run.high_db]));
  const { ticks, place } = axisOver([-1, 1, ...figures], width / 60);
  const x = (decibels) => SIDE + place(decibels) * (width - 2 * SIDE);
  function row({ a, b, difference_db, low_db, high_db }, index) {
    if (difference_db == null) return null;
    const y = ROW / 2;
    const ends = known([low_db, high_db]).map(x);
    const bar = path(ends.map((at) => [at, y])) + ends.map((at) => `M${at} ${y - 6}v12`).join("");
    return html`
      <p class="caption">${a} over ${b}: <b>${signed(difference_db)} dB</b></p>
      <svg class="chart" width=${width} height=${ROW} aria-hidden="true">
        <path class="grid" d=${ticks.map((at) => `M${x(at)} 0V${ROW}`).join("")} />
        <path class="rim" d="M${x(0)} 0V${ROW}" />
        <g class="trace trace-${index} estimate">
          <path d=${bar} />
          <circle cx=${x(difference_db)} cy=${y} r="3" />
        </g>
      </svg>
    `;
  }
  return html`
    <div ref=${frame} role="group" aria-label="Differences and their intervals">
      ${runs.map(row)}
      <svg class="chart" width=${width} height=${FOOT} aria-hidden="true">
        <g class="tick" text-anchor="middle">
          ${ticks.map((at) => html`<text x=${x(at)} y="17">${tickWords(at)}</text>`)}
          <text x=${width / 2} y=${FOOT - 4}>dB, with the 95 % interval</text>
        </g>
      </svg>
    </div>
  `;
}

/** A point is `[seconds, difference, low, high]`. A run of only one is no log, and is left out. */
export function DifferenceLog({ runs }) {
  const [frame, width] = useWidth();
  const logs = runs.map(({ points }) => (points.length > 1 ? points : []));
  const longest = Math.max(...logs.flat().map(([seconds]) => seconds));
  const unit = longest > 3 * UNITS_S.hours ? "hours" : "minutes";
  const across = {
    label: `Time from the start, ${unit}`,
    ...axisOver([0, 1, longest / UNITS_S[unit]], width / 60),
  };
  const levels = known(logs.flat().flatMap((point) => point.slice(1)));
  const up = { label: "dB", ...axisOver([-1, 1, ...levels], 7) };
  const draw = (at) =>
    logs.map((points, index) => {
      const line = (column) => points.map((each) => at([each[0] / UNITS_S[unit], each[column] ?? each[1]]));
      const band = `${path([...line(2), ...line(3).reverse()])}Z`;
      return (
        points.length > 0 &&
        html`
        <path class="trace-${index} spread" d=${band} />
        <${Trace} index=${index} stretches=${[line(1)]} />
      `
      );
    });
  return html`
    <div ref=${frame}>
      <${Grid} label="Difference against time" height=${240} ...${{ width, across, up, draw }} />
    </div>
  `;
}
