// Numbers and replies, as an operator would say them. The words for keys are in core/wording.py.

import { store } from "./store.js";

export const UNKNOWN = "—";

const HEADLINES = {
  not_sent: "Not sent",
  unconfirmed: "Not confirmed",
  stopped: "Ended",
  superseded: "Ended",
  still_keyed: "The radio may still be transmitting",
};
const EXPECTED_ENDINGS = ["stopped", "superseded"];

const known =
  (form) =>
  (value, ...more) =>
    value == null ? UNKNOWN : form(value, ...more);

export const fixed = known((value, digits = 1) => value.toFixed(digits).replace("-", "−"));
export const signed = known((value, digits) => (value >= 0 ? "+" : "") + fixed(value, digits));
export const degrees = known((bearing) => `${Math.round(bearing) % 360}°`);
export const decibels = known((level) => `${fixed(level)} dB`);
export const kilometres = (km) => `${Math.round(km).toLocaleString("en")} km`;
export const clock = (time) => new Date(time).toISOString().slice(11, 19);
export const moment = (time) => new Date(time).toISOString().slice(0, 16).replace("T", " ");
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const wordsFor = (key, value) => store.layout.wording.values[key]?.[value] ?? value;
export const doing = (verb) => wordsFor("verb", verb);
export const phrases = (...each) => each.filter(Boolean).join(", ");

export const sUnits = known((overS9) =>
  overS9 >= 2.5 ? `S9+${Math.round(overS9)}` : `S${Math.max(0, Math.round(9 + overS9 / 6))}`,
);

export const isExpected = (error) => EXPECTED_ENDINGS.includes(error.code);

export const refusal = ({ code, message }) => `${HEADLINES[code] ?? "Not done"}: ${message}`;

/** What a command's result says, in brief, if it has anything to say. */
export const outcome = (result) =>
  phrases(
    ...store.layout.wording.phrases.filter((each) => each.brief).map((each) => said(each, result)),
    ...(result.ended ?? []).map(({ name, verb }) => `${name} has stopped ${doing(verb)}`),
    result.unreachable?.length && `could not reach ${result.unreachable.join(", ")}`,
    result.held_until && `the schedule is held until ${clock(result.held_until).slice(0, 5)} UTC`,
  );

/** What the table says of one key of a state, or "" if it says nothing. */
export function phraseFor(key, state) {
  const ofKey = store.layout.wording.phrases.filter((each) => each.key === key);
  return phrases(...ofKey.map((each) => said(each, state)));
}

const isSet = (value) => value != null && value.length !== 0;

/** One `Phrase` of the table, or null if its conditions are not met. */
function said({ key, words, equals, above, given, unless }, values) {
  const value = values[key];
  const applies =
    isSet(value) &&
    (equals == null || value === equals) &&
    (above == null || value > above) &&
    (!given || values[given]) &&
    !(unless && values[unless]);
  const fill = (_, other, form) => formatted(other ? values[other] : wordsFor(key, value), form);
  return applies ? words.replace(/\{(\w*):?(.*?)\}/g, fill) : null;
}

/** By the few of Python's formats that the table uses. */
function formatted(value, form) {
  if (Array.isArray(value)) return value.join(" > ");
  if (!form) return value;
  if (form === ",") return value.toLocaleString("en");
  const digits = form.match(/\.(\d)f/)?.[1];
  const text = digits ? value.toFixed(digits) : String(Number(value.toPrecision(6)));
  return (form.startsWith("+") && value >= 0 ? "+" : "") + text.replace("-", "−");
}
