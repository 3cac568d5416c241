// How a command went, kept for as long as that is true and no longer.

import {
  notices,
  noticesBlocking,
  onChange,
  radios,
  runningJobs,
  store,
  troubles,
  update,
} from "./store.js";

const GOOD_NEWS_MS = 12000;
const ABOUT_THE_COMMAND = ["malformed", "too_large", "bad_argument", "forbidden"];

const standing = new Map(); // each place that shows an ending, and the test of whether it is over

/**
 * A `place` is any object. Its `note` becomes null when any of `isOver` says so. A note such as
 * "Not done: gave up waiting: rig is transmitting" only loses its end, once it `hasCauseGone`.
 */
export function show(place, note, ...isOver) {
  place.note = note;
  if (isOver.length > 0) standing.set(place, isOver);
  else standing.delete(place);
  update();
}

onChange(() => {
  for (const [place, isOver] of standing) {
    if (!store.layout || isOver.some((test) => test())) {
      place.note = null;
      standing.delete(place);
    } else if (place.note.hasCauseGone?.()) {
      const text = place.note.text.split(": ").slice(0, 2).join(": ");
      Object.assign(place.note, { text, actions: [], hasCauseGone: null });
    }
  }
});

/** The tests for a command's final reply. One that `hasBegun` tells what happened, not what is. */
export function endsOf(name, verb, error, { isGood, hasBegun }) {
  const usual = [change(() => store.connections), newerJob(name)];
  if (isGood) return [...usual, timeUp()];
  if (ABOUT_THE_COMMAND.includes(error.code) || gaveUpWaiting(error, hasBegun)) return usual;
  if (error.code === "busy") return [...usual, endOfJobs(error.message)];
  const causes = () => causesOf(name, verb, error);
  const isExplained = hasBegun || causes().length > 0;
  return [...usual, cleared(causes), isExplained ? () => false : changeOf(name, error.message)];
}

/** The operator may be in mid-over, and must still learn afterwards that nothing moved. */
export const gaveUpWaiting = (error, hasBegun) => hasBegun && error?.code === "interlock";

export function change(read) {
  const before = JSON.stringify(read());
  return () => JSON.stringify(read()) !== before;
}

export function timeUp() {
  let hasPassed = false;
  setTimeout(() => {
    hasPassed = true;
    update();
  }, GOOD_NEWS_MS);
  return () => hasPassed;
}

/** On that name, or on whatever a command to it moves. */
function newerJob(name) {
  const { antennas } = store.layout;
  const mast = antennas[name]?.mast;
  const onMast = Object.keys(antennas).filter((each) => mast && antennas[each].mast === mast);
  const names = [name, store.states[name]?.antenna, mast, ...onMast];
  return change(() => names.map((each) => store.begun[each]));
}

/** The message names the job that was in the way. */
function endOfJobs(message) {
  const inTheWay = () => runningJobs().filter((job) => mentions(message, job.name));
  return change(() => inTheWay().map(({ name, verb }) => [name, verb]));
}

/** Of any of the notices that `causes` gives. One may come a moment after its failure. */
export function cleared(causes) {
  const keys = () => causes().map(({ code, name }) => `${code} ${name}`);
  let first = keys();
  return () => {
    const now = keys();
    if (first.length === 0) first = now;
    return first.some((key) => !now.includes(key));
  };
}

/** The notices about what the message names: those with the failure's own code, if there are any. */
function causesOf(name, verb, { code, message }) {
  const isNamed = (each) => mentions(message, each.name);
  const same = notices().filter((each) => each.code === code && isNamed(each));
  return same.length > 0 ? same : [...noticesBlocking(name, verb), ...troubles()].filter(isNamed);
}

/** Of the dial, or of any setting of what the message names. Readings never hold still. */
export function changeOf(name, message) {
  const names = store.states.station.names.filter((n) => n === name || mentions(message, n));
  const settings = (each) =>
    Object.values(store.states[each] ?? {}).filter((v) => ["boolean", "string"].includes(typeof v));
  return change(() => [names.map(settings), radios().map((radio) => radio.frequency_mhz)]);
}

const mentions = (message, name) => message.split(/[^\p{L}\p{N}_-]+/u).includes(name);
