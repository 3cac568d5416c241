// The station's history: searched, filtered and paged by the daemon, and kept up to date.

import { send } from "../link.js";
import { isUp, store } from "../store.js";
import { Card, Check, Empty, Mark, Select, Warning, classes, html } from "../ui.js";
import { useEffect, useKept, useRef, useState } from "../ui.js";
import { capital, moment, outcome, phrases, refusal } from "../words.js";

const PAGE = 50;
const REST_MS = 250; // between two readings, however fast entries come or keys are pressed
const NO_FILTER = { search: "", name: "", kind: "", since: "", until: "", severity: "" };
const KINDS = [
  ["", "Everything"],
  ["command", "Commands"],
  ["event", "Events"],
  ["notice", "Notices"],
  ["system", "Starts, crashes"],
];
const INTERFACES = {
  mqtt: "MQTT",
  http: "HTTP",
  websocket: "WebSocket",
  n1mm: "N1MM",
  pstrotator: "PstRotator",
};
const SWITCHES = { on: { true: "on", false: "off" }, down: { true: "down", false: "up" } };
const ENDINGS = { running: "Under way", interrupted: "Cut short: stationd ended before it did" };

export function History() {
  const [filter, setFilter] = useKept("history", NO_FILTER);
  const [starts, setStarts] = useState([]); // of each page that has been turned to
  const wanted = Object.fromEntries(Object.entries(filter).filter(([, value]) => value));
  const isFiltered = Object.keys(wanted).length > 0;
  const { result, error } = useHistory({ ...wanted, before: starts.at(-1), limit: PAGE });
  const list = useRef(null);
  const choose = (changes) => {
    setFilter({ ...filter, ...changes });
    setStarts([]);
  };
  const turn = (to) => {
    setStarts(to);
    list.current.scrollIntoView({ block: "start" });
  };
  const beside = html`
    <div class="actions">
      ${isFiltered && html`<button class="quiet" onClick=${() => choose(NO_FILTER)}>Show all</button>`}
      <a href="api/history.csv?${new URLSearchParams(wanted)}" download>Download CSV</a>
    </div>
  `;
  return html`
    <${Card} title="Event log" kind="history" beside=${beside}>
      <${Filters} filter=${filter} choose=${choose} />
      <div ref=${list} class="found">
        ${error && isUp() && html`<${Warning}>${capital(error.message)}<//>`}
        ${result && html`<${Days} entries=${result.events} />`}
        ${
          result?.events.length === 0 &&
          html`<${Empty}>${isFiltered ? "Nothing in the history matches." : "Nothing yet."}<//>`
        }
      </div>
      ${
        (starts.length > 0 || result?.older) &&
        html`
          <div class="pages" role="group" aria-label="Pages">
            <button disabled=${!starts.length} onClick=${() => turn(starts.slice(0, -1))}>
              Newer
            </button>
            <span class="aside">Page ${starts.length + 1}</span>
            <button
              disabled=${!result?.older}
              onClick=${() => result.older !== starts.at(-1) && turn([...starts, result.older])}
            >
              Older
            </button>
          </div>
        `
      }
    <//>
  `;
}

/** The newest answer. One question is out at a time, and the last answer stays up meanwhile. */
function useHistory(args) {
  const [answer, setAnswer] = useState({});
  const [isResting, setResting] = useState(false);
  const subject = JSON.stringify([args, store.connections, store.historyVersion]);
  useEffect(() => {
    if (isResting || !isUp() || answer.subject === subject) return;
    setResting(true);
    send("station", "history", args).then((reply) => {
      setAnswer({ subject, ...(isUp() ? reply : answer) });
      setTimeout(() => setResting(false), REST_MS);
    });
  }, [subject, isResting, isUp()]);
  return answer;
}

function Filters({ filter, choose }) {
  const [isOpen, setOpen] = useState(false);
  const { search, ...others } = filter;
  const count = Object.values(others).filter(Boolean).length;
  const names = new Set([...store.states.station.names, filter.name].filter(Boolean));
  const choice = (key) => ({ value: filter[key], onChange: (value) => choose({ [key]: value }) });
  const field = (label, key, more) => html`
    <label class="field">
      <span>${label}</span>
      <input
        value=${filter[key]}
        onInput=${(event) => choose({ [key]: event.target.value })}
        ...${more}
      />
    </label>
  `;
  const day = { type: "date", max: "9999-12-31" };
  return html`
    <div class=${classes("filters", isOpen && "open")} role="search">
      <div class="words">
        ${field("Search", "search", { type: "search", maxlength: 200 })}
      </div>
      <button aria-expanded=${isOpen} onClick=${() => setOpen(!isOpen)}>
        Filters${count > 0 && ` (${count})`}
      </button>
      <div class="more">
        <${Select}
          label="Name"
          options=${[["", "All"], ...[...names].map((name) => [name])]}
          ...${choice("name")}
        />
        <${Select} label="Kind" options=${KINDS} ...${choice("kind")} />
        ${field("From", "since", day)} ${field("To", "until", day)}
      </div>
      <${Check}
        checked=${Boolean(filter.severity)}
        onChange=${(isOn) => choose({ severity: isOn ? "warning" : "" })}
      >
        Trouble only
      <//>
    </div>
  `;
}

/** A heading wherever the date changes. With a wrong clock, one date can come twice. */
function Days({ entries }) {
  const days = [];
  for (const entry of entries) {
    const date = entry.time.slice(0, 10);
    if (days.at(-1)?.date !== date) days.push({ date, entries: [] });
    days.at(-1).entries.push(entry);
  }
  const today = moment(store.time).slice(0, 10);
  return days.map(
    ({ date, entries }) => html`
      <h3>${date === today && "Today, "}${date} <small>UTC</small></h3>
      <ul>${entries.map((entry) => html`<${Entry} key=${entry.number} ...${entry} />`)}</ul>
    `,
  );
}

function Entry(entry) {
  const { time, name, kind, severity, repeats } = entry;
  const isTrouble = severity !== "info";
  const [what, words, source] = kind === "command" ? command(entry) : happening(entry);
  return html`
    <li class=${classes("entry", `is-${kind}`, `is-${severity}`)}>
      <time datetime=${time}>${time.slice(11, 19)}</time>
      <span class="what"><b>${name}</b> ${what}</span>
      <span class="words">
        ${isTrouble && html`<${Mark} />`}${words}
        ${kind === "command" && repeats > 0 && ` (and ${repeats} more like it)`}
      </span>
      <small class="sender">${source}</small>
    </li>
  `;
}

function command({ verb, arguments: given, recipient, error, result = {}, ...entry }) {
  const values = phrases(...Object.entries(given).map(argument));
  const what = html`${verb} <span class="given">${values}</span>`;
  const done = phrases(recipient && !result.antenna && `on ${recipient}`, outcome(result));
  const words = ENDINGS[entry.outcome] ?? (error ? refusal(error) : capital(done || "done"));
  return [what, words, phrases(INTERFACES[entry.interface] ?? entry.interface, entry.sender)];
}

/** Such as "start frequency 7 MHz". An option that was not taken says nothing. */
function argument([key, value]) {
  const { arguments: known } = store.layout.wording;
  const [label, unit] = Object.hasOwn(known, key) ? known[key] : [key, ""];
  if (key === "to") return `to ${value}`;
  if (Object.hasOwn(SWITCHES, key)) return typeof value === "boolean" ? SWITCHES[key][value] : value;
  if (typeof value === "boolean") return value && key.replaceAll("_", " ");
  return `${label} ${value}${Number.isNaN(Number(value)) ? "" : unit}`;
}

function happening({ name, event, message, kind }) {
  const isNameFirst = [name, "stationd", ...store.states.station.names].some((each) => message.startsWith(`${each} `));
  const source = kind === "system" ? "" : kind;
  return [event.replaceAll("_", " "), isNameFirst ? message : capital(message), source];
}
