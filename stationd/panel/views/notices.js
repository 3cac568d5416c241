// The daemon's notices: what is wrong now, what that blocks, and what to do.

import { Actions, Note, useCommand } from "../command.js";
import { isUp, notices, store, troubles } from "../store.js";
import {
  Mark,
  classes,
  html,
  isDoubleClick,
  useKept,
  useLayoutEffect,
  useMemo,
  useRef,
} from "../ui.js";
import { moment } from "../words.js";

const SETTLING_MS = 500;
const MOST_NAMES_IN_LINE = 2;

const keyOf = ({ code, name }) => `${code} ${name}`;
const countOf = (list) => `${list.length} ${list.length === 1 ? "notice" : "notices"}`;

export const Notices = ({ of }) =>
  of.length > 0 &&
  html`
    <ul class="notices">
      ${of.map((notice) => html`<${Notice} key=${keyOf(notice)} ...${notice} />`)}
    </ul>
  `;

function Notice({ severity, since, message, remedy, blocks, actions }) {
  const command = useCommand();
  const isTrouble = severity !== "info";
  const [headline] = message.split(": ");
  return html`
    <li class="notice ${severity}">
      <p class="what" role=${isTrouble ? "alert" : undefined}>
        ${isTrouble && html`<${Mark} />`}<span><b>${headline}</b>${message.slice(headline.length)}</span>
      </p>
      <${Actions} of=${actions} command=${command} />
      <div class="more">
        <p>${remedy} <time>Since ${sinceWords(since)} UTC.</time></p>
        <${Blocks} blocks=${Object.entries(blocks)} />
        ${command.note?.tone !== "done" && html`<${Note} of=${command} />`}
      </div>
    </li>
  `;
}

function sinceWords(since) {
  const [day, time] = moment(since).split(" ");
  return moment(store.time).startsWith(day) ? time : `${day} ${time}`;
}

function Blocks({ blocks }) {
  const each = blocks.map(([name, verbs]) => `${name} (${verbs.join(", ")})`).join(", ");
  if (blocks.length <= MOST_NAMES_IN_LINE) return each && html`<p>Blocks ${each}.</p>`;
  const names = blocks.map(([name]) => name).join(", ");
  return html`<details><summary>Blocks ${names}</summary>${each}</details>`;
}

/**
 * Which notices are laid out. A critical one always is, a warning is until it is hidden, and
 * information is only when it is asked for. One that returns or grows worse is new again.
 */
function useShown() {
  const [chosen, choose] = useKept("notices", {});
  const idOf = (notice) => `${keyOf(notice)} ${notice.severity} ${notice.since}`;
  const isShown = (notice) =>
    notice.severity === "critical" || (chosen[idOf(notice)] ?? notice.severity === "warning");
  const showAll = (is) => choose(Object.fromEntries(notices().map((each) => [idOf(each), is])));
  return [notices().filter(isShown), showAll];
}

/** For a moment, since a press that was meant for what was there must not reach what now is. */
function ignorePresses(frame) {
  for (const each of frame?.children ?? []) {
    each.animate({ pointerEvents: ["none", "none"] }, SETTLING_MS);
  }
}

/** For the frame of a view, whose cards can grow or shrink as they tell of a notice. */
export function useSettling() {
  const frame = useRef(null);
  const keys = notices().map(keyOf).join();
  const height = () => frame.current?.lastElementChild.offsetTop;
  const before = useMemo(height, [keys]); // the page has yet to change
  useLayoutEffect(() => {
    if (before && height() !== before) ignorePresses(frame.current);
  }, [keys]);
  return frame;
}

/** It rises from the foot of the page, so that it moves none of the view's controls. */
export function Dock() {
  const [shown, showAll] = useShown();
  const list = useRef(null);
  useLayoutEffect(() => ignorePresses(list.current), [shown.map(keyOf).join()]);
  if (shown.length === 0) return null;
  const rest = notices().length - shown.length;
  return html`
    <section class="dock ${shown[0].severity}" aria-label="Notices">
      <div class="dock-head">
        <h2>${countOf(notices())}${!isUp() && ", when last heard"}</h2>
        ${rest > 0 && html`<button class="quiet" onClick=${() => showAll(true)}>Show ${rest} more</button>`}
        ${
          shown.some((each) => each.severity !== "critical") &&
          html`<button class="quiet" aria-label="Hide notices" onClick=${() => showAll(false)}>Hide</button>`
        }
      </div>
      <div class="dock-list" tabindex="0" ref=${list}><${Notices} of=${shown} /></div>
    </section>
  `;
}

/** In the header: how many there are, in the colour of the worst. */
export function NoticeCount() {
  const [shown, showAll] = useShown();
  const all = notices();
  if (all.length === 0) return null;
  const isOpen = shown.length === all.length;
  const [{ severity }] = all;
  return html`
    <button
      class=${classes("count", severity)}
      aria-label=${countOf(all)}
      aria-expanded=${isOpen}
      onClick=${() => isDoubleClick() || showAll(!isOpen)}
    >
      <${Mark} sign=${severity === "info" ? "i" : "!"} />${all.length}
      <span class="roomy">${countOf(all).replace(/^\d+/, "")}</span>
    </button>
  `;
}

/** For the browser's tab, which may be all that can be seen of the panel. */
export function pageTitle() {
  if (store.link === "lost") return "No connection · stationd";
  const [worst] = store.layout ? troubles() : [];
  if (!worst) return "stationd";
  const mark = worst.severity === "critical" ? "⚠ " : "";
  return `${mark}(${troubles().length}) ${worst.message} · stationd`;
}
