// Sending a command, and saying how it went in the place where it was given.

import { send } from "./link.js";
import { isUp, mayCommand, store } from "./store.js";
import { Mark, classes, html, useEffect, useRef, useState } from "./ui.js";
import { capital, doing, isExpected, outcome, refusal } from "./words.js";

const GOOD_NEWS_MS = 12000;

/** `command.send` resolves with the result, or with null once its `Note` says why not. */
export function useCommand() {
  const [note, setNote] = useState(null);
  const newest = useRef(0);

  useEffect(() => {
    if (note?.tone !== "done") return undefined;
    const timer = setTimeout(() => setNote(null), GOOD_NEWS_MS);
    return () => clearTimeout(timer);
  }, [note]);

  async function follow(verb, start) {
    const turn = ++newest.current;
    const show = (tone, text) => turn === newest.current && setNote(text ? { tone, text } : null);
    show(null);
    const { result, error } = await start(({ waiting, message }) =>
      waiting
        ? show("waiting", `Waiting: ${waiting}`)
        : show("busy", capital(message ?? doing(verb))),
    );
    if (error) show(isExpected(error) ? "done" : "refused", refusal(error));
    else show("done", capital(outcome(result) || (verb === "stop" ? "stopped" : "")));
    return result ?? null;
  }

  return {
    note,
    follow,
    dismiss: () => setNote(null),
    send: (name, verb, args) => follow(verb, (hear) => send(name, verb, args, hear)),
  };
}

export function Note({ of: { note }, children }) {
  const line = useRef(null);
  const isRefusal = note?.tone === "refused";
  useEffect(() => void (isRefusal && line.current.scrollIntoView({ block: "nearest" })), [note]);
  return html`
    <p class=${classes("note", note?.tone)} role="status" ref=${line}>
      ${isRefusal && html`<${Mark} />`}${note?.text}${isRefusal && children}
    </p>
  `;
}

/** It can still be pressed when it will be refused, so that the operator learns why. */
export const Act = ({ kind, on, children, ...more }) => html`
  <button
    type="button"
    class=${classes("act", kind, !mayCommand() && "barred")}
    aria-pressed=${on}
    ...${more}
  >
    ${children}
  </button>
`;

/** For what cannot be undone. The second button appears beside the first, never under it. */
export function Confirmed({ what, verb, yes = `${verb} for good`, no = "Keep", onConfirm }) {
  const [isAsking, setAsking] = useState(false);
  const word = isAsking ? no : verb;
  return html`
    <span class="confirm">
      <${Act} kind="quiet" aria-label="${word} ${what}" onClick=${() => setAsking(!isAsking)}>
        ${word}
      <//>
      ${isAsking && html`<${Act} kind="quiet danger" onClick=${onConfirm}>${yes}<//>`}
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
