// Each antenna's SWR and transmit time over the days.

import { ChangeByDay, MinutesByDay, SwrByDay, shortDate } from "../charts/trend.js";
import { Confirmed, Note, useCommand, useReading } from "../command.js";
import { antennas, jobOf, noticesOf, radios, store } from "../store.js";
import { Card, Choice, Empty, Figure, Figures, Mark, Table } from "../ui.js";
import { classes, html, useKept, useRef } from "../ui.js";
import { UNKNOWN, capital, fixed, signed } from "../words.js";

const PERIODS = [
  [30, "30 days"],
  [90, "90 days"],
  [365, "A year"],
];
const AFTER_AN_OVER_MS = 3000;

export const hasTrends = () =>
  antennas().length > 0 && (radios().length > 0 || store.layout.meters.length > 0);

const keyOf = ({ antenna, position, band }) => JSON.stringify([antenna, position, band]);

const antennaOf = ({ antenna, position }) => [antenna, position].filter(Boolean).join(" ");

const breakable = (name) => name.split(/(?<=_)/).map((part) => html`${part}<wbr />`);

const titleOf = (trend) => `${antennaOf(trend)} on ${trend.band ?? "an unknown band"}`;

const newest = (trend, key) => trend.days.findLast((each) => each[key] != null);

const changeOf = (trend) => trend.drift_percent ?? newest(trend, "change_percent")?.change_percent;

const percent = (value) => (value == null ? UNKNOWN : value ? `${signed(value, 0)}%` : "0%");

function duration(seconds) {
  if (seconds < 60) return `${Math.round(seconds)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${fixed(seconds / 3600)} h`;
}

/** When the last over ended. The days are asked for again then, and not at every dit. */
function useLastOver() {
  const over = useRef({ heard: 0, ended: 0 }).current;
  const states = Object.values(store.states);
  if (states.some((each) => each.transmitting || each.forward_w)) over.heard = store.time;
  else if (store.time > over.heard + AFTER_AN_OVER_MS) over.ended = over.heard;
  return over.ended;
}

export function Trends() {
  const [days, setDays] = useKept("trend days", 90);
  const [chosen, choose] = useKept("trend", null);
  const { result, error } = useReading("station", "trends", { days }, [
    useLastOver(),
    new Date(store.time).getUTCDate(),
    store.states.station.orphans.length,
    antennas()
      .map(({ name }) => jobOf(name, "baseline")?.ending?.job)
      .join(),
  ]);
  const trends = result?.trends ?? [];
  const shown =
    trends.find((each) => keyOf(each) === chosen) ??
    trends.find((each) => each.drift_percent) ??
    trends.toSorted((one, other) => other.transmit_s - one.transmit_s)[0];
  const periods = html`
    <${Choice} label="Period" options=${PERIODS} value=${days} onChange=${setDays} />
  `;
  return html`
    <div class=${classes("trends", shown && "with-charts")}>
      <${Card} title="On the air" beside=${periods}>
        ${shown && html`<${Overview} ...${{ trends, shown, choose }} />`}
        ${shown && html`<a class="export" href="api/trends.csv?days=${days}" download>Download CSV</a>`}
        ${error && html`<${Empty}>${capital(error.message)}<//>`}
        ${
          result &&
          !shown &&
          html`
            <${Empty}>
              Nothing was transmitted in this period. As you use each antenna, its SWR and transmit
              time are kept here by band and day.
            <//>
          `
        }
      <//>
      ${shown && html`<${Charts} trend=${shown} span=${{ days, today: result.today }} />`}
    </div>
  `;
}

const Overview = ({ trends, shown, choose }) => html`
  <${Table} label="Antennas and bands" headings=${["Antenna", "Band", "Time", "Change"]}>
    ${trends.map(
      (trend) => html`
        <tr key=${keyOf(trend)} class=${classes(trend === shown && "present")}>
          <th scope="row">
            <button
              class="quiet"
              aria-label=${titleOf(trend)}
              aria-current=${trend === shown}
              onClick=${() => choose(keyOf(trend))}
            >
              ${breakable(antennaOf(trend))}
            </button>
          </th>
          <td>${trend.band ?? UNKNOWN}</td>
          <td>${duration(trend.transmit_s)}</td>
          <td class=${classes(trend.drift_percent && "warning")}>
            ${trend.drift_percent ? html`<${Mark} /><span class="unseen">Drifted </span>` : ""}
            ${percent(changeOf(trend))}
          </td>
        </tr>
      `,
    )}
  <//>
`;

function Charts({ trend, span }) {
  const { days, usual_mhz: usual } = trend;
  const [reading, change] = [newest(trend, "swr"), newest(trend, "change_percent")];
  const has = (test) => days.some((each) => each.swr && test(each));
  return html`
    <${Card} title=${titleOf(trend)}>
      <${Figures}>
        ${
          reading &&
          html`
            <${Figure} label="SWR on ${shortDate(reading.day)}">${fixed(reading.swr, 2)}<//>
            <${Figure} label=${change ? `Change since ${shortDate(change.compared_with)}` : "Change"}>
              ${percent(changeOf(trend))}
            <//>
          `
        }
        <${Figure} label="Transmit time">${duration(trend.transmit_s)}<//>
      <//>
      ${
        reading
          ? html`
            <${SwrByDay} days=${days} span=${span} />
            <ul class="legend">
              <li><i class="key-load" />At ${fixed(usual, 3)} MHz</li>
              ${has((e) => !e.is_usual_frequency) && html`<li><i class="key-elsewhere" />At other frequencies</li>`}
              ${
                has((e) => e.is_usual_frequency && e.tuner_setting) &&
                html`<li><i class="key-target" />Past the tuner, estimated</li>`
              }
            </ul>
          `
          : html`<p class="aside">No SWR was read. That needs a meter in line, and the frequency.</p>`
      }
      ${change && html`<${ChangeByDay} days=${days} span=${span} />`}
      ${reading && html`<${Baseline} name=${trend.antenna} hasChange=${Boolean(change)} />`}
      <${MinutesByDay} days=${days} span=${span} />
    <//>
  `;
}

function Baseline({ name, hasChange }) {
  const command = useCommand(`baseline ${name}`);
  if (!hasChange) {
    return html`<p class="aside">A change shows once you have used one frequency on four days.</p>`;
  }
  // The notice has a button of its own.
  const isOffered = name in store.states && !noticesOf(name).some((e) => e.code === "swr_drift");
  return html`
    <div class="baseline">
      <p class="aside">
        The least that the antenna has changed since your first days on the same frequency,
        allowing for the tuner. Water can move it up or down. The shaded range is usual.
      </p>
      ${
        isOffered &&
        html`
          <${Confirmed}
            what="${name}'s SWR"
            verb="Take as normal"
            yes="Yes, start afresh"
            onConfirm=${() => command.send(name, "baseline")}
          />
        `
      }
    </div>
    <${Note} of=${command} />
  `;
}
