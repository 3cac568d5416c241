// Why an antenna is set as it is: the place that was asked for, or what a search found.
// It comes from the daemon's last jobs, and is shown only while the read-back agrees with it.

import { turnBetween } from "../charts/geometry.js";
import { isRunning, jobOf } from "../store.js";
import { html } from "../ui.js";
import { capital, clock, degrees, fixed, kilometres, phraseFor, phrases } from "../words.js";

export const ARRIVED_WITHIN = 6; // degrees

const STEERS = ["point", "step", "select", "park", "peak", "null", "track", "scan"];
const LOOKS_SHOWN = 4;

const isNear = (one, two, within) =>
  one != null && two != null && Math.abs(turnBetween(one, two)) <= within;

/** Each has a `label` and `text`. */
export const findings = (antenna) => [aim(antenna), ...searches(antenna)].filter(Boolean);

export const Findings = ({ of }) =>
  of.length > 0 &&
  html`
    <dl class="findings" aria-live="polite">
      ${of.map(({ label, text }) => html`<div><dt>${label}</dt><dd>${text}</dd></div>`)}
    </dl>
  `;

/** What the text of the last `point` was taken for. */
function aim(antenna) {
  const job = jobOf(antenna.name, "point");
  if (!job) return null;
  const { to, bearing: given, long_path } = job.arguments;
  const { place, bearing, distance_km } = job.reports.find((each) => each.place) ?? {};
  const toward = bearing ?? (long_path && given != null ? given + 180 : null);
  if (toward == null || (job.ending && !faces(antenna, toward, job.ending.result))) return null;
  const isAsTyped = !to || to.trim().toLowerCase() === place?.toLowerCase();
  const subject = isAsTyped ? (place ?? `Opposite ${degrees(given)}`) : `“${to}” is ${place}`;
  const distance = distance_km != null && kilometres(distance_km);
  const text = phrases(capital(subject), degrees(toward), long_path && "long path", distance);
  return { label: "Toward", text };
}

function faces({ kind, bearing, target, position, read_back }, toward, result) {
  if (kind === "switched") return position != null && position === result?.position;
  if (target != null && !isNear(target, toward, 0.1)) return false;
  const asLeft = [toward, result?.bearing].some((at) => isNear(bearing, at, ARRIVED_WITHIN));
  return bearing == null ? !read_back && target != null : asLeft;
}

function searches(antenna) {
  const steers = STEERS.map((verb) => ({ verb, number: 0, ...jobOf(antenna.name, verb) }));
  const last = steers.reduce((one, two) => (two.number > one.number ? two : one));
  const result = last.ending?.status === "done" && last.ending.result;
  const nulled = antenna.null_on && jobOf(antenna.name, "null");
  if (nulled?.ending?.status === "done") return [nullFound(nulled)];
  if (last.verb === "peak" && result && faces(antenna, result.target ?? result.bearing, result)) {
    return [peakFound(last)];
  }
  return last.verb === "track" ? looks(antenna, last) : [];
}

function peakFound({ time, ending: { result } }) {
  const { position, peak_bearing, confidence } = result;
  const sureness = confidence != null && `${fixed(100 * confidence, 0)} % sure`;
  const text = phrases(position ?? degrees(peak_bearing), phraseFor("skew", result), sureness);
  return { label: `Peak, ${clock(time)}`, text };
}

function nullFound({ time, ending: { result } }) {
  const keys = ["rejection_db", "source_bearing", "twin_bearing"];
  const text = phrases(...keys.map((key) => phraseFor(key, result)));
  return text && { label: `Null, ${clock(time)}`, text: capital(text) };
}

/** Track's reports, the newest first. */
function looks(antenna, { reports }) {
  const all = reports.filter((each) => each.look);
  const bearing = all.findLast((each) => each.bearing != null)?.bearing;
  const isThere = isNear(antenna.bearing, bearing, ARRIVED_WITHIN);
  if (!(isRunning(antenna.name, "track") || isThere)) return [];
  return all
    .slice(-LOOKS_SHOWN)
    .toReversed()
    .map(({ sent_at, message }) => ({
      label: `Track, ${clock(1000 * sent_at)}`,
      text: capital(message),
    }));
}
