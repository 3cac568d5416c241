// All that the panel knows. Only the daemon's messages change it: nothing is assumed to have worked.

const NOT_STOPPED = ["may_be_transmitting", "still_transmitting", "may_be_turning"];
const REPORTS_A_JOB = 5000;
const VERBS_THAT_CHANGE_RUNS = ["scan", "sweep", "compare", "import", "rename", "delete"];

export const store = {
  link: "connecting", // or "up", "lost", "signed-out"
  access: null,
  signedIn: false,
  layout: null,
  states: {},
  lobes: {},
  jobs: new Map(), // the newest of each name and verb, whoever sent it, even through a radio
  begun: {}, // the number of the newest job of each name
  newestJob: 0, // likewise of all, but for the simulator's and those that only end others
  historyVersion: 0,
  time: null, // of the last beat, by the daemon's clock
  connections: 0,
  runsVersion: 0,
};

const listeners = [];

export function onChange(listener) {
  listeners.push(listener);
}

export function update(changes) {
  Object.assign(store, changes);
  for (const listener of listeners) listener();
}

// A new connection's layout and states, held until its first beat: the station may have changed.
let arriving = null;

const handlers = {
  hello({ access, layout }) {
    const connections = store.connections + 1;
    arriving = { access, layout, connections, states: {}, jobs: new Map() };
  },
  beat({ time }) {
    update({ ...arriving, link: "up", time: time * 1000 });
    arriving = null;
  },
  state({ name, state }) {
    if (arriving) arriving.states[name] = state;
    else update({ states: { ...store.states, [name]: state } });
  },
  lobe: ({ name, levels_db }) => update({ lobes: { ...store.lobes, [name]: levels_db } }),
  history: () => update({ historyVersion: store.historyVersion + 1 }),
  job(reply) {
    const { jobs } = arriving ?? store;
    const key = `${reply.recipient}/${reply.verb}`;
    if (reply.job > (jobs.get(key)?.number ?? 0)) {
      jobs.set(key, { number: reply.job, arguments: {}, reports: [], ending: null });
      store.begun[reply.recipient] = reply.job;
      if (reply.name !== "sim" && !endsOthers(reply.verb)) store.newestJob = reply.job;
    }
    const job = jobs.get(key);
    if (reply.job !== job.number) return;
    job.time = reply.sent_at * 1000;
    job.arguments = reply.arguments ?? job.arguments;
    if (reply.status === "progress") job.reports = [...job.reports, reply].slice(-REPORTS_A_JOB);
    if (isFinal(reply)) job.ending = reply;
    const changesRuns = isFinal(reply) && VERBS_THAT_CHANGE_RUNS.includes(reply.verb);
    update({ runsVersion: store.runsVersion + changesRuns });
  },
};

export const take = (message) => handlers[message.type]?.(message);

export const isFinal = (reply) => reply.status === "done" || reply.status === "failed";

export const endsOthers = (verb) => verb === "stop" || verb === "cancel";

export const isUp = () => store.link === "up";

export const mayCommand = () => isUp() && store.access === "control";

/** Worst first. */
export const notices = () => store.states.station.notices;

export const troubles = () => notices().filter((each) => each.severity !== "info");

export const notStopped = () => notices().filter((each) => NOT_STOPPED.includes(each.code));

export const noticesOf = (name) => notices().filter((each) => each.name === name);

/** A radio passes an antenna's verbs on to the one that it is using. */
export function noticesBlocking(name, verb) {
  const names = [name, store.states[name]?.kind === "radio" && store.states[name].antenna];
  return notices().filter(({ blocks }) => names.some((each) => blocks[each]?.includes(verb)));
}

/** It has `arguments`, `reports`, an `ending` once it is over, and the `time` of its last reply. */
export const jobOf = (name, verb) => store.jobs.get(`${name}/${verb}`);

export const can = (name, verb) => store.layout.verbs[name].includes(verb);

export const runningJobs = () =>
  store.states.station.jobs.filter(
    ({ name, verb }) => name !== "sim" && !store.layout.reading_verbs.includes(verb),
  );

export const isRunning = (name, verb) =>
  runningJobs().some((job) => job.name === name && job.verb === verb);

/** A state, with its `name`. */
export const named = (name) => ({ ...store.states[name], name });

const parts = () => store.states.station.names.map(named);

export const devices = () => parts().filter((part) => part.driver);

export const radios = () => devices().filter((each) => each.kind === "radio");

/** Relays wait for such a radio, since it could be transmitting. */
export const isUnanswering = (radio) => radio.transmitting == null && !radio.off;

/** An inhibit's wire can have come off, so a meter that sees its power is believed first. */
export function isHeldOffTheAir(radio) {
  const isAnotherOnAir = radios().some((each) => each.transmitting && !each.inhibited);
  const own = [radio.name, ...(radio.route ?? []).map((at) => nodeOf(at)?.device)];
  const meters = devices().filter((each) => !isAnotherOnAir || own.includes(each.name));
  return radio.inhibited === true && !meters.some((each) => each.forward_w > 0);
}

export const outputs = () => parts().filter((part) => part.kind === "output");

export const nodeOf = (name) => store.layout.path.find((node) => node.name === name);

/** Of a relay such as "box.1". It is null if that is unknown. */
export function isRelayOn(relay) {
  const [board, channel] = relay.split(".");
  return store.states[board].relays?.[channel - 1] ?? null;
}

export const antennas = () =>
  Object.entries(store.layout.antennas).map(([name, wiring]) => ({
    ...store.states[name],
    ...wiring,
    name,
  }));
