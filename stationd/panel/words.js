// Numbers and replies, as an operator would say them.

export const UNKNOWN = "—";

const DOING = {
  point: "turning",
  step: "turning",
  select: "switching",
  receive: "switching",
  connect: "switching",
  park: "parking",
  peak: "peaking",
  track: "tracking",
  null: "nulling",
  tune: "tuning",
  sweep: "sweeping",
  scan: "scanning",
  compare: "comparing",
  stop: "stopping",
  set: "setting its tuner",
  recall: "setting its tuner",
  bypass: "bypassing its tuner",
};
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
export const doing = (verb) => DOING[verb] ?? verb;
export const phrases = (...each) => each.filter(Boolean).join(", ");

export const sUnits = known((overS9) =>
  overS9 >= 2.5 ? `S9+${Math.round(overS9)}` : `S${Math.max(0, Math.round(9 + overS9 / 6))}`,
);

function setting({ bypassed, inductance_uh, capacitance_pf, side }) {
  if (bypassed) return "bypassed";
  return `${inductance_uh} µH, ${capacitance_pf} pF on the ${sideName(side)} side`;
}

export const sideName = (side) => ({ load: "antenna", source: "radio" })[side];

export const isExpected = (error) => EXPECTED_ENDINGS.includes(error.code);

/** The daemon words some advice for those who type commands. */
export function refusal({ code, message }) {
  const plain = message
    .replace(
      /is busy with (\S+)\/(\w+); wait, or send \S+/,
      (_, name, verb) => `is in use: ${name} is ${doing(verb)}. Wait, or stop that first`,
    )
    .replace(/^stopped by station\/stop/, "everything was stopped")
    .replace(/^stopped by (\S+)\/stop/, "$1 was stopped");
  return `${HEADLINES[code] ?? "Not done"}: ${plain}`;
}

/** Likewise for an event. */
export const news = (message) => capital(message.replace(/send station\/clear$/, "press Release"));

/** What a command's result says, if it has anything to say. */
export function outcome(result) {
  const say = (key, form) => result[key] != null && form(result[key]);
  return phrases(
    say("position", (name) => `on ${name}`) || say("bearing", (at) => `at ${degrees(at)}`),
    say("place", (name) => `toward ${name}`),
    say("distance_km", kilometres),
    say("skew", (skew) => `skew ${signed(skew, 0)}°`),
    say("source_bearing", (at) => `source at ${degrees(at)}`),
    say("twin_bearing", (at) => `or ${degrees(at)}`),
    say("rejection_db", (db) => `rejection ${decibels(db)}`),
    say("swr", (swr) => `SWR ${fixed(swr, 2)}`),
    say("readings", (count) => `${count} reading${count === 1 ? "" : "s"}`),
    say("inductance_uh", () => setting(result)),
    say("run", (number) => `run ${number}`),
    say("title", (title) => `“${title}”`),
    say("deleted", (number) => `run ${number} deleted`),
    say("cleared", (what) => `cleared: ${what}`),
    say("peak_bearing", (at) => `peak ${degrees(at)}`),
    say("lowest_swr", (swr) => `lowest SWR ${fixed(swr, 2)}`),
    say("difference_db", (db) => `${result.a} is ${signed(db)} dB on ${result.b}`),
    (result.stored === false || result.remembered === false) && "but not stored",
    result.unreachable?.length && `could not reach ${result.unreachable.join(", ")}`,
  );
}
