// Calibrating an analyser whose readings are raw: an open, a short and a load, a step at a time.

import { Act, Blocked, Note, useCommand } from "../command.js";
import { devices, isRunning } from "../store.js";
import { Card, html, isDoubleClick, useKept } from "../ui.js";
import { moment } from "../words.js";

const STANDARDS = { open: "the open", short: "the short", load: "the 50 Ω load" };

export const Calibrations = () =>
  devices()
    .filter((each) => each.kind === "analyser")
    .map((each) => html`<${Calibration} key=${each.name} analyser=${each} />`);

/** The daemon knows which standards are read. This browser knows only that it is asking for them. */
function Calibration({ analyser }) {
  const { name, online, needs_calibration, calibrated_at, standards_read: read } = analyser;
  const command = useCommand(`calibrate ${name}`);
  const [session, setSession] = useKept(`calibrating ${name}`, null);
  if (!(read || session)) return null;

  const sends = [name, "calibrate"];
  const send = (standard) => command.send(name, "calibrate", { standard });
  const begin = async () => (await send("begin")) && setSession({ was: calibrated_at });
  const end = () => isDoubleClick() || setSession(null);
  async function giveUp() {
    if (isDoubleClick()) return;
    setSession({ was: calibrated_at, hasGivenUp: true });
    if (isRunning(...sends)) await command.send(name, "cancel");
    if (online) await send("begin");
  }
  function readStandard(standard) {
    setSession({ was: calibrated_at });
    send(standard);
  }

  const isUnderWay = Boolean(session || read.length > 0);
  const isOver =
    session && !read?.length && (session.hasGivenUp || (online && session.was !== calibrated_at));
  const next = !isOver && read && Object.keys(STANDARDS).find((each) => !read.includes(each));
  const when = calibrated_at ? ` at ${moment(calibrated_at)} UTC` : "";
  const beside = html`
    <div class="actions">
      ${online && html`<span class="aside">${needs_calibration ? "Not calibrated" : `Calibrated${when}`}</span>`}
      ${
        !isUnderWay &&
        html`<${Act} kind=${needs_calibration && "primary"} sends=${sends} onClick=${begin}>Calibrate<//>`
      }
    </div>
  `;
  return html`
    <${Card} title="Analyser ${name}" beside=${beside}>
      ${
        isUnderWay &&
        html`
          <${Steps} name=${name} read=${read ?? []} next=${next} isOver=${isOver} />
          <div class="row">
            ${
              next &&
              html`
                <${Act} kind="primary" sends=${sends} onClick=${() => readStandard(next)}>
                  Read ${STANDARDS[next]}
                <//>
              `
            }
            ${
              isOver
                ? html`<button class="primary" onClick=${end}>It is connected</button>`
                : html`<${Act} onClick=${giveUp}>Give up<//>`
            }
          </div>
        `
      }
      <${Blocked} sends=${[sends]} />
      <${Note} of=${command.note?.tone === "done" ? {} : command} />
    <//>
  `;
}

const Steps = ({ name, read, next, isOver }) =>
  isOver
    ? html`<p><b>Take any standard off the cable, and connect it as it was.</b></p>`
    : html`
      <p>
        Take the cable from ${name} off the tuner, or off the feed line if there is no tuner.${" "}
        <b>Do not transmit</b> until it is back. Each standard takes about half a minute to read.
      </p>
      <ol class="standards">
        ${Object.entries(STANDARDS).map(
          ([standard, words]) => html`
            <li aria-current=${standard === next ? "step" : undefined}>
              Put ${words} on the end of that cable
              ${read.includes(standard) && html`<span class="tag">Read</span>`}
            </li>
          `,
        )}
      </ol>
    `;
