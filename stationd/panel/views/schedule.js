// What the clock will do and has done: the entries, the holds on them, and parking when idle.

import { Act, Note, useCommand } from "../command.js";
import { store } from "../store.js";
import { Card, Empty, Mark, classes, html } from "../ui.js";
import { capital, doing, moment, phrases } from "../words.js";

const MINUTE_MS = 60000;
const DAY_MS = 1440 * MINUTE_MS;
const OUTCOMES = {
  running: "Begun",
  done: "Done",
  failed: "Failed",
  stopped: "Ended early",
  held: "Skipped",
  missed: "Missed",
};

export const hasSchedule = () => Boolean(store.states.station.schedule);

export function Schedule() {
  const { schedule } = store.states.station;
  const hasEntries = schedule.entries.length > 0;
  const parking = html`<${Parking} ...${schedule} hasSwitch=${!hasEntries} />`;
  return html`
    <div class="schedule">
      ${hasEntries ? html`<${Entries} ...${schedule} />` : parking}
      <div class="stack">
        ${hasEntries ? html`<${Holds} ...${schedule} />` : html`<${NoEntries} />`}
        ${hasEntries && schedule.parking.length > 0 && parking}
      </div>
    </div>
  `;
}

const NoEntries = () => html`
  <${Card} title="Entries">
    <${Empty}>To send a command at a set time, add a <code>[[schedule]]</code> to the station file.<//>
  <//>
`;

const Switch = ({ on, command }) => html`
  <div class="row">
    <span class=${classes("tag", !on && "paused")}>${on ? "Running" : "Paused"}</span>
    <${Act} onClick=${() => command.send("station", "schedule", { on: !on })}>
      ${on ? "Pause" : "Resume"}
    <//>
  </div>
`;

function Entries({ on, entries, holds }) {
  const command = useCommand("schedule");
  const soonest = [...entries].sort((a, b) => (a.next ?? "never").localeCompare(b.next ?? "never"));
  function item({ next, at, days, send, held_by, last }) {
    const hold = holds.find((each) => each.name === held_by);
    const rule = phrases(capital(at), days ? days.map(capital).join(" ") : "every day");
    return html`
      <li>
        <${Due} time=${on && next} otherwise=${on ? "Not due" : "Paused"} isOff=${hold} />
        <div>
          <b>${send}</b>
          <small>${rule}</small>
          ${hold && html`<small class="held">Will be skipped: it is held ${endOf(hold)}</small>`}
          <${Last} ...${last} />
        </div>
      </li>
    `;
  }
  return html`
    <${Card} title="Entries" beside=${html`<${Switch} on=${on} command=${command} />`}>
      <${Note} of=${command} />
      <ul class="turns" aria-label="Soonest first">${soonest.map(item)}</ul>
      <p class="aside">All times are UTC. The entries come from the station file.</p>
    <//>
  `;
}

function Holds({ holds }) {
  const command = useCommand("holds");
  const item = (hold) => html`
    <li key=${hold.name}>
      <div>
        <b>${hold.name === "station" ? "The whole station" : hold.name}</b>
        <small>
          Held ${endOf(hold)}, after ${hold.verb === "stop" ? "a stop" : doing(hold.verb)}
        </small>
      </div>
      <${Act}
        aria-label="End hold on ${hold.name}"
        onClick=${() => command.send("station", "unhold", { hold: hold.name })}
      >
        End hold
      <//>
    </li>
  `;
  return html`
    <${Card} title="Holds">
      ${
        holds.length > 0
          ? html`<ul class="turns">${holds.map(item)}</ul>`
          : html`<${Empty}>None. When you use something, the schedule leaves it to you for a while.<//>`
      }
      <${Note} of=${command} />
    <//>
  `;
}

function Parking({ on, parking, park_after_s, hasSwitch }) {
  const command = useCommand("parking");
  function item({ name, next, in_use, last }) {
    const isParking = last?.outcome === "running";
    const waits = on && !next && !in_use && !isParking;
    const otherwise = isParking ? "Now" : !on ? "Paused" : in_use ? "In use" : "Not due";
    return html`
      <li key=${name}>
        <${Due} time=${next} otherwise=${otherwise} />
        <div>
          <b>${name}</b>
          ${waits && html`<small>The count begins again when it is next used</small>`}
          <${Last} ...${last} />
        </div>
      </li>
    `;
  }
  return html`
    <${Card}
      title="Parking when idle"
      beside=${hasSwitch && html`<${Switch} on=${on} command=${command} />`}
    >
      <${Note} of=${command} />
      <ul class="turns">${parking.map(item)}</ul>
      <p class="aside">
        ${
          parking.length > 0
            ? `Each is parked after ${duration(1000 * park_after_s)} without use. Times are UTC.`
            : "This station has no antenna that can be parked."
        }
      </p>
    <//>
  `;
}

function Due({ time, otherwise, isOff }) {
  if (!time) return html`<div class="due"><span class="aside">${otherwise}</span></div>`;
  const wait = Date.parse(time) - store.time;
  const when = wait < MINUTE_MS ? "very soon" : wait < DAY_MS ? `in ${duration(wait)}` : dayOf(time);
  return html`
    <div class=${classes("due", isOff && "off")}>
      <time class="value" datetime=${time}>${minuteOf(time)}</time>
      <small>${when}</small>
    </div>
  `;
}

function Last({ time, outcome, message }) {
  if (!time) return null;
  const isBad = outcome === "failed" || outcome === "missed";
  return html`
    <small class=${classes(isBad && "bad")}>
      ${isBad && html`<${Mark} />`}${OUTCOMES[outcome]} ${stamp(time)}${message && `: ${message}`}
    </small>
  `;
}

const minuteOf = (time) => moment(time).slice(11);

const dayOf = (time) =>
  new Date(time).toLocaleDateString("en-GB", {
    weekday: "short",
    day: "numeric",
    month: "short",
    timeZone: "UTC",
  });

const isToday = (time) => moment(time).slice(0, 10) === moment(store.time).slice(0, 10);

const stamp = (time) => `${isToday(time) ? "today" : `on ${dayOf(time)}`} at ${minuteOf(time)}`;

const endOf = ({ until }) =>
  until ? `until ${minuteOf(until)}${isToday(until) ? "" : ` on ${dayOf(until)}`}` : "while in use";

function duration(ms) {
  if (ms < MINUTE_MS) return `${Math.round(ms / 1000)} s`;
  const minutes = Math.round(ms / MINUTE_MS);
  const parts = [minutes >= 60 && `${Math.floor(minutes / 60)} h`, minutes % 60 && `${minutes % 60} min`];
  return parts.filter(Boolean).join(" ");
}
