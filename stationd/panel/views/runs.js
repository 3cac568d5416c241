// Stored runs: choosing which to draw, and renaming, downloading and deleting them.

import { MOST_TRACES, Swatch } from "../charts/axes.js";
import { Act, Confirmed, Note, useCommand } from "../command.js";
import { send } from "../link.js";
import { isRunning, isUp, jobOf, store } from "../store.js";
import { Warning, html, isDoubleClick, useEffect, useKept, useRef, useState } from "../ui.js";
import { moment, outcome, phrases, refusal } from "../words.js";

const PAGE = 100;

export const titleOf = (run) => run.title ?? `${run.antenna}, run ${run.run}`;

/** Those that were ticked are `shown`; and so is the antenna's newest, unless one is being made. */
export function useRuns(antenna, isListed, isLive) {
  const [pages, setPages] = useState(1);
  // By number, each with its run's `time`, since another store gives the same numbers.
  const [ticks, setTicks] = useKept("ticked runs", {});
  const oldest = Math.min(...Object.keys(ticks).filter((number) => ticks[number].isOn));
  const { all, hasOlder, error } = useListing(pages, oldest);
  const tickOf = (run) => (ticks[run.run]?.time === run.time ? ticks[run.run] : undefined);
  const listed = all.filter((run) => isListed(run) && !isBeingMeasured(run));
  const newest = !isLive && listed.find((run) => run.antenna === antenna);
  const ticked = listed.filter((run) => tickOf(run)?.isOn ?? run === newest);
  const wanted = ticked
    .sort((a, b) => (b === newest) - (a === newest))
    .slice(0, MOST_TRACES - isLive);
  const pointsOf = usePoints(wanted);

  function tick(run, isOn) {
    const stillStored = all.filter(tickOf).map((each) => [each.run, tickOf(each)]);
    setTicks({ ...Object.fromEntries(stillStored), [run.run]: { isOn, time: run.time } });
  }

  return {
    listed,
    error,
    wanted,
    shown: wanted.map((run) => ({ ...run, points: pointsOf(run) })),
    tick,
    listOlder: hasOlder && (() => setPages(Math.ceil(all.length / PAGE) + 1)),
  };
}

/** A run is stored as it grows. Until its job ends, the live trace stands for it. */
function isBeingMeasured({ antenna, kind, complete, time }) {
  if (complete !== false || !isRunning(antenna, kind)) return false;
  const firstReport = jobOf(antenna, kind)?.reports[0];
  return Date.parse(time) / 1000 >= Math.floor(firstReport?.sent_at);
}

/** So many pages, and as many more as it takes to reach the run numbered `oldest`. */
function useListing(pages, oldest) {
  const [listing, setListing] = useState({ all: [] });
  useEffect(() => {
    let isWanted = isUp();
    async function list(all) {
      const { result, error } = await send("station", "runs", { before: all.at(-1)?.run });
      if (error) return { all: listing.all, error };
      const more = { all: [...all, ...result.runs], hasOlder: result.runs.length === PAGE };
      const isEnough = more.all.length >= pages * PAGE && more.all.at(-1).run <= oldest;
      return more.hasOlder && !isEnough ? list(more.all) : more;
    }
    if (isWanted) list([]).then((found) => isWanted && setListing(found));
    return () => (isWanted = false);
  }, [pages, isUp(), store.connections, store.runsVersion]);
  return listing;
}

/** An incomplete run may have grown since it was read, so it is read again. */
function usePoints(runs) {
  const [points, setPoints] = useState({});
  const keyOf = ({ run, time, complete }) => `${run} ${time} ${complete}`;
  useEffect(() => {
    let isWanted = true;
    async function read(run) {
      const had = points[keyOf(run)];
      if (had && run.complete !== false) return [keyOf(run), had];
      return [keyOf(run), (await send("station", "run", { run: run.run })).result?.points ?? had];
    }
    Promise.all(runs.map(read)).then((found) => isWanted && setPoints(Object.fromEntries(found)));
    return () => (isWanted = false);
  }, [runs.map(keyOf).join(), isUp(), store.runsVersion]);
  return (run) => points[keyOf(run)] ?? [];
}

export function RunList({ runs, firstTrace }) {
  const command = useCommand();
  const isFull = firstTrace + runs.wanted.length >= MOST_TRACES;
  const item = (run) => {
    const place = runs.wanted.indexOf(run);
    return html`
      <${Run} key=${run.run} run=${run} command=${command}>
        <input
          type="checkbox"
          aria-label="Draw ${titleOf(run)}"
          checked=${place >= 0}
          disabled=${isFull && place < 0}
          onChange=${(event) => runs.tick(run, event.target.checked)}
        />
        <${Swatch} trace=${place < 0 ? null : firstTrace + place} />
      <//>
    `;
  };
  return html`
    ${runs.error && html`<${Warning}>${refusal(runs.error)}<//>`}
    ${
      runs.listed.length > 0 &&
      html`<ul class="runs" aria-label="Stored runs">${runs.listed.map(item)}</ul>`
    }
    ${runs.listOlder && html`<button class="quiet" onClick=${runs.listOlder}>Older runs</button>`}
    <${Note} of=${command} />
  `;
}

function Run({ run, command, children }) {
  const [isRenaming, setRenaming] = useState(false);
  const item = useRef(null);
  const name = titleOf(run);
  const forms = ["csv", "json", "png", "svg", ...(run.subject === "pattern" ? ["msi", "ant"] : [])];
  const facts = phrases(
    run.title && `${run.antenna}, run ${run.run}`,
    `${moment(run.time)} UTC`,
    outcome({ ...run, run: null, title: null, antenna: null, complete: null }),
    run.tuned && "through the tuner",
  );
  useEffect(
    () => void (isRenaming && item.current.querySelector("[name=title]").select()),
    [isRenaming],
  );

  async function rename(event) {
    event.preventDefault();
    const title = event.target.elements.title.value;
    if (!(await command.send("station", "rename", { run: run.run, title }))) return;
    setRenaming(false);
    item.current.querySelector(".actions button").focus();
  }

  return html`
    <li ref=${item}>
      <label>
        ${children}
        <span>
          <b>${name}${run.complete === false && html` <span class="tag">incomplete</span>`}</b>
          <small>${facts}</small>
        </span>
      </label>
      <div class="actions">
        <${Act}
          kind="quiet"
          aria-label="Rename ${name}"
          aria-expanded=${isRenaming}
          onClick=${() => isDoubleClick() || setRenaming(!isRenaming)}
        >
          Rename
        <//>
        <${Download} run=${run} forms=${forms} command=${command} />
        <${Confirmed}
          what=${name}
          verb="Delete"
          onConfirm=${() => command.send("station", "delete", { run: run.run })}
        />
      </div>
      ${
        isRenaming &&
        html`
        <form class="row" onSubmit=${rename}>
          <label class="field wide">
            <span>Title</span>
            <input
              name="title"
              maxlength="100"
              autocomplete="off"
              defaultValue=${run.title ?? ""}
            />
          </label>
          <${Act} type="submit">Save<//>
        </form>
      `
      }
    </li>
  `;
}

/** Fetched first, so that a refusal is said here and does not replace the page. */
function Download({ run, forms, command }) {
  const [isOpen, setOpen] = useState(false);
  const save = (form) =>
    command.follow("download", async (hear) => {
      hear({ message: "making the file" });
      try {
        const response = await fetch(`api/runs/${run.run}.${form}`);
        if (!response.ok) return await response.json();
        const href = URL.createObjectURL(await response.blob());
        const download = `${run.antenna}-${run.run}.${form}`;
        Object.assign(document.createElement("a"), { href, download }).click();
        setTimeout(() => URL.revokeObjectURL(href), 60000);
        return { result: {} };
      } catch {
        return { error: { message: "there is no connection to the station" } };
      }
    });
  return html`
    <button
      class="quiet"
      aria-label="Download ${titleOf(run)}"
      aria-expanded=${isOpen}
      onClick=${() => isDoubleClick() || setOpen(!isOpen)}
    >
      Download
    </button>
    ${
      isOpen &&
      forms.map(
        (form) =>
          html`<button class="chip" onClick=${() => isDoubleClick() || save(form)}>${form.toUpperCase()}</button>`,
      )
    }
  `;
}
