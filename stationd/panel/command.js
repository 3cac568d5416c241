// Sending a command, and saying how it went in the place where it was given.

import { send } from "./link.js";
import { changeOf, endsOf, gaveUpWaiting, show } from "./notes.js";
import { isUp, jobOf, mayCommand, noticesBlocking, store } from "./store.js";
import { Mark, classes, html, isDoubleClick, useEffect, useRef, useState } from "./ui.js";
import { capital, doing, isExpected, outcome, refusal } from "./words.js";

const places = new Map(); // by key
const newest = new Map(); // the last command to each name

/**
 * `command.send` resolves with the result, or with null once its `Note` says why not.
 * With a `key`, the note outlives a change of view.
 */
export function useCommand(key) {
  const own = useRef({}).current;
  if (key && !places.has(key)) places.set(key, {});
  const place = key ? places.get(key) : own;
  return {
    note: place.note,
    send: (...command) => give(place, ...command),
    dismiss: () => show(place, null),
    // For what goes another way than the socket. `begin` is like link.js's `send`.
    follow: (verb, begin) => showIn(place, watch("station", verb, begin)),
  };
}

/** Only a command that `repeats`, such as a step, is sent for each of several quick presses. */
async function give(place, name, verb, args = {}, { repeats } = {}) {
  if (!repeats && isDoubleClick()) return null;
  // After a STOP it is a new command, even while the old one is still winding down.
  const text = JSON.stringify([verb, args, jobOf("station", "stop")?.number]);
  const isUnderWay = newest.get(name)?.text === text && !newest.get(name).hasEnded;
  if (repeats || !isUnderWay) {
    const command = watch(name, verb, (hear) => send(name, verb, args, hear));
    newest.set(name, Object.assign(command, { text }));
  }
  return showIn(place, newest.get(name));
}

async function showIn(place, command) {
  if (place.command !== command) show(place, null);
  place.command = command;
  command.places.add(place);
  return (await command.ending).result ?? null;
}

function watch(name, verb, begin) {
  const command = { places: new Set(), hasEnded: false };
  const shownIn = () => [...command.places].filter((place) => place.command === command);
  let hasBegun = false;
  function hear({ status, waiting, message }) {
    hasBegun ||= status === "progress";
    const note = waiting
      ? { tone: "waiting", text: `Waiting: ${waiting}` }
      : { tone: "busy", text: capital(message ?? doing(verb)) };
    for (const place of shownIn()) show(place, note);
  }
  command.ending = begin(hear).then((reply) => {
    command.hasEnded = true;
    const note = store.layout && noteOf(verb, reply);
    if (note && gaveUpWaiting(reply.error, hasBegun)) {
      note.hasCauseGone = changeOf(name, reply.error.message);
    }
    const how = { isGood: note?.tone === "done", hasBegun };
    const ends = note ? endsOf(name, verb, reply.error, how) : [];
    for (const place of shownIn()) show(place, note, ...ends);
    return reply;
  });
  return command;
}

function noteOf(verb, { result, error }) {
  if (error) {
    const tone = isExpected(error) ? "done" : "refused";
    return { tone, text: refusal(error), actions: error.actions };
  }
  const text = capital(outcome(result) || (verb === "stop" ? "stopped" : ""));
  return text ? { tone: "done", text } : null;
}

export function Note({ of: command, children }) {
  const { note } = command;
  const line = useRef(null);
  const before = useRef(note);
  const isRefusal = note?.tone === "refused";
  useEffect(() => {
    if (isRefusal && note !== before.current) line.current.scrollIntoView({ block: "nearest" });
  }, [note]);
  return html`
    <p class=${classes("note", note?.tone)} role="status" ref=${line}>
      ${isRefusal && html`<${Mark} />`}${note?.text}${isRefusal && children}
      ${isRefusal && html`<${Actions} of=${note.actions} command=${command} />`}
    </p>
  `;
}

/** The commands that a notice or a refusal offers. */
export function Actions({ of: actions = [], command }) {
  const button = ({ label, name, verb, arguments: args, confirm }) => {
    const act = () => command.send(name, verb, args);
    const words = { what: name, verb: label, yes: confirm, no: "Cancel" };
    return confirm
      ? html`<${Confirmed} key=${label} ...${words} onConfirm=${act} />`
      : html`<${Act} key=${label} kind="quiet" sends=${[name, verb]} onClick=${act}>${label}<//>`;
  };
  return actions.length > 0 && html`<span class="offers">${actions.map(button)}</span>`;
}

/**
 * It can still be pressed when it will be refused, so that the operator learns why.
 * It looks blocked while a notice blocks the `[name, verb]` that it `sends`.
 */
export function Act({ kind, on, sends, children, ...more }) {
  const causes = sends ? causesOf([sends]) : "";
  return html`
    <button
      type="button"
      class=${classes("act", kind, !mayCommand() && "barred", causes && "blocked")}
      aria-pressed=${on}
      title=${causes ? `Blocked: ${causes}` : undefined}
      ...${more}
    >
      ${children}
    </button>
  `;
}

/** The line in a card that names what blocks any of the `[name, verb]` that it `sends`. */
export function Blocked({ sends }) {
  const causes = causesOf(sends);
  return causes && html`<p class="warning"><${Mark} />Blocked: ${causes}</p>`;
}

/** Without their details, which the notices themselves give. */
function causesOf(commands) {
  const causes = new Set(commands.flatMap(([name, verb]) => noticesBlocking(name, verb)));
  return [...causes].map((each) => each.message.split(": ")[0]).join("; ");
}

/** For what cannot be undone. No double click gives both of its presses. */
export function Confirmed({ what, verb, yes = `${verb} for good`, no = "Keep", onConfirm }) {
  const [isAsking, setAsking] = useState(false);
  const both = useRef(null);
  useEffect(() => {
    if (isAsking) both.current.scrollIntoView({ block: "nearest", inline: "nearest" });
  }, [isAsking]);
  const word = isAsking ? no : verb;
  const toggle = () => isDoubleClick() || setAsking(!isAsking);
  function confirm() {
    if (isDoubleClick()) return;
    setAsking(false);
    onConfirm();
  }
  return html`
    <span class="confirm" ref=${both}>
      <${Act} kind="quiet" aria-label="${word} ${what}" onClick=${toggle}>${word}<//>
      ${isAsking && html`<${Act} kind="quiet danger" onClick=${confirm}>${yes}<//>`}
    </span>
  `;
}

/** The result of a verb that only reads, asked for again when `reasons` or the link change. */
export function useReading(name, verb, args, reasons = []) {
  const [reading, setReading] = useState({});
  const subject = JSON.stringify([name, verb, args]);
  useEffect(() => {
    let isWanted = isUp();
    if (isWanted)
      send(name, verb, args).then((reply) => isWanted && setReading({ subject, ...reply }));
    return () => (isWanted = false);
  }, [subject, isUp(), store.connections, ...reasons]);
  return reading.subject === subject ? reading : {};
}
