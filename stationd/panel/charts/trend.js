// Charts of one antenna's days on one band. They share an axis of dates.

import { html, useWidth } from "../ui.js";
import { Grid, linear } from "./axes.js";
import { every, path } from "./geometry.js";

const DAY_MS = 86400000;
const DRIFTED = Math.log(1.2); // as the daemon judges it
const PIXELS_A_DATE = 70;
const STEPS_DAYS = [1, 2, 7, 14, 28, 56, 91, 182];
const SWR_TICKS = [1, 1.2, 1.5, 2, 3, 5, 10, 20, 50, 100];
const CHANGE_TICKS = [20, 50, 100, 200, 500, 1000];
const STEPS_MINUTES = [0.5, 1, 2, 5, 10, 20, 30, 60, 120, 240, 480];

const dayNumber = (day) => Date.parse(day) / DAY_MS;

export const shortDate = (time) =>
  new Date(time).toLocaleDateString("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });

/** `draw` is given a function that takes a day and a value to pixels, and the pixels in a day. */
function Days({ label, height, span, up, draw }) {
  const [frame, width] = useWidth();
  const last = dayNumber(span.today);
  const first = last - span.days + 1;
  const step =
    STEPS_DAYS.find((each) => (span.days / each) * PIXELS_A_DATE <= width - 60) ??
    STEPS_DAYS.at(-1);
  const dates = every(step, 0, step * Math.floor((span.days - 1) / step)).map((ago) => last - ago);
  const across = { label: "", ticks: [], place: linear(first - 0.5, last + 0.5) };
  const dated = (at) => {
    const [[left, foot], [right, head]] = [at([first, up.low]), at([first + 1, up.high])];
    const x = (date) => at([date, up.low])[0];
    return html`
      <path class="grid" d=${dates.map((date) => `M${x(date)} ${head}V${foot}`).join("")} />
      <g class="tick" text-anchor="middle">
        ${dates.map(
          (date) => html`
            <text x=${Math.min(x(date), width - 24)} y=${foot + 17}>${shortDate(date * DAY_MS)}</text>
          `,
        )}
      </g>
      ${draw((day, value) => at([dayNumber(day), value]), right - left)}
    `;
  };
  return html`
    <div ref=${frame} class="days-chart">
      <${Grid} ...${{ label, width, height, across, up }} draw=${dated} />
    </div>
  `;
}

const Dot = ({ at: [x, y], pitch, kind, children }) => html`
  <circle class="day ${kind}" cx=${x} cy=${y} r=${pitch < 5 ? 2 : 3.5}><title>${children}</title></circle>
`;

/** Only readings at the usual frequency are joined, and the meter's only until a retune. */
export function SwrByDay({ days, span }) {
  const read = days.filter((each) => each.swr);
  const usual = read.filter((each) => each.is_usual_frequency);
  const tuned = usual.filter((each) => each.tuner_setting);
  const worst = Math.max(2, ...read.map((e) => e.swr), ...tuned.map((e) => e.antenna_swr));
  const high = SWR_TICKS.find((tick) => tick >= worst) ?? SWR_TICKS.at(-1);
  const ticks = SWR_TICKS.filter((tick) => tick <= high && (tick !== 1.2 || high <= 3));
  const up = { label: "SWR", low: 1, high, ticks, place: (swr) => Math.log(swr) / Math.log(high) };
  const draw = (at, pitch) => {
    const moves = usual.map((each, n) => {
      const isJoined = n > 0 && usual[n - 1].tuner_setting === each.tuner_setting;
      return `${isJoined ? "L" : "M"}${at(each.day, each.swr).join(" ")}`;
    });
    return html`
      ${
        tuned.length > 0 &&
        html`<path class="trace trace-1" d=${path(tuned.map((e) => at(e.day, e.antenna_swr)))} />`
      }
      <path class="day-line" d=${moves.join("")} />
      ${read.map(
        ({ day, swr, frequency_mhz: mhz, is_usual_frequency: isUsual }) => html`
          <${Dot} at=${at(day, swr)} pitch=${pitch} kind=${isUsual ? "" : "elsewhere"}>
            ${shortDate(day)}: SWR ${swr.toFixed(2)} at ${mhz.toFixed(3)} MHz
          <//>
        `,
      )}
    `;
  };
  return html`<${Days} label="SWR by day" height=${220} ...${{ span, up, draw }} />`;
}

export function ChangeByDay({ days, span }) {
  const compared = days.filter((each) => each.change_percent != null);
  const size = (percent) => Math.log(1 + percent / 100);
  const percents = compared.map((each) => each.change_percent);
  const high = CHANGE_TICKS.find((tick) => tick > Math.max(20, ...percents)) ?? CHANGE_TICKS.at(-1);
  const low = [-30, -50, -75].find((tick) => tick < Math.min(0, ...percents)) ?? -90;
  const place = (percent) => linear(size(low), size(high))(size(percent));
  const up = { label: "Change, %", low, high, place, ticks: [low, 0, high] };
  const draw = (at, pitch) => {
    const [right, top] = at(span.today, 100 * Math.expm1(DRIFTED));
    const [, bottom] = at(span.today, 100 * Math.expm1(-DRIFTED));
    const x = right + pitch / 2 - pitch * span.days;
    return html`
      <rect class="usual-range" x=${x} y=${top} width=${pitch * span.days} height=${bottom - top} />
      ${compared.map(
        ({ day, change_percent: percent, compared_with: since }) => html`
          <${Dot}
            at=${at(day, percent)}
            pitch=${pitch}
            kind=${Math.abs(size(percent)) >= DRIFTED ? "beyond" : ""}
          >
            ${shortDate(day)}: ${percent}% since ${shortDate(since)}
          <//>
        `,
      )}
    `;
  };
  return html`<${Days} label="Change by day" height=${170} ...${{ span, up, draw }} />`;
}

export function MinutesByDay({ days, span }) {
  const most = Math.max(...days.map((each) => each.transmit_s / 60));
  const step = STEPS_MINUTES.find((each) => 2 * each >= most) ?? 720;
  const high = 2 * step;
  const up = { label: "Minutes", low: 0, high, ticks: [0, step, high], place: linear(0, high) };
  const draw = (at, pitch) =>
    days.map(({ day, transmit_s: seconds }) => {
      const [[x, top], [, foot]] = [at(day, seconds / 60), at(day, 0)];
      const [width, height] = [Math.max(1, 0.7 * pitch), Math.max(1, foot - top)];
      return html`
        <rect class="day" x=${x - width / 2} y=${foot - height} width=${width} height=${height}>
          <title>${shortDate(day)}: ${(seconds / 60).toFixed(1)} minutes</title>
        </rect>
      `;
    });
  return html`<${Days} label="Transmit time by day" height=${140} ...${{ span, up, draw }} />`;
}
