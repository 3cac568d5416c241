// The connection to the daemon. A command is sent at once or not at all.

import { isFinal, isUp, store, take, update } from "./store.js";

const SILENCE_MS = 2500; // the daemon beats once a second
const PATIENCE_MS = 8000;
const RETRY_MS = 1000;
const FIRST_RETRY_MS = 100; // the socket may have closed because another tab signed out
const SOCKETS_TURN_MS = 150;

const sender = Math.random().toString(36).slice(2);
const unanswered = new Map();
let sent = 0;
let socket = null;
let beat = null;
let timer = null;

export async function connect() {
  clearTimeout(timer);
  try {
    // A refused WebSocket does not say why, so this asks first.
    const response = await request("GET", "api/session");
    if (response.status === 401) return update({ link: "signed-out", layout: null, states: {} });
    if (!response.ok) return drop();
    update({ signedIn: (await response.json()).signed_in });
  } catch {
    return drop();
  }
  if (socket) return; // another call was quicker
  const address = new URL("api/ws", location.href);
  address.protocol = address.protocol.replace("http", "ws");
  socket = new WebSocket(address);
  socket.onmessage = ({ data }) => receive(JSON.parse(data));
  socket.onclose = drop;
  after(PATIENCE_MS, drop);
}

/** Resolves with the final reply. `hear` gets those before it. */
export function send(name, verb, args = {}, hear = () => {}) {
  if (!isUp()) return Promise.resolve(failure("not_sent", "there is no connection to the station"));
  const id = `${sender}-${++sent}`;
  socket.send(JSON.stringify({ id, name, verb, arguments: args, beat }));
  return new Promise((resolve) => unanswered.set(id, { hear, resolve }));
}

/**
 * By the socket, since a request can queue behind downloads. Unless that is soon accepted, by a
 * request too, since the socket can be down or choked. `hear` gets each answer, or one failure.
 */
export async function stopEverything(hear) {
  const tries = [];
  const firstWord = await new Promise((resolve) => {
    tries.push(send("station", "stop", {}, resolve));
    tries[0].then(resolve);
    setTimeout(resolve, SOCKETS_TURN_MS, null);
  });
  const isAnswer = (reply) => reply && !["not_sent", "unconfirmed"].includes(reply.error?.code);
  const byRequest = () => request("POST", "api/cmd/station/stop").then((each) => each.json());
  if (!isAnswer(firstWord)) tries.push(byRequest().catch(() => null));
  let isAnswered = false;
  async function pass(attempt) {
    const reply = await attempt;
    // A refusal of the second try says nothing against the first.
    if (!isAnswer(reply) || (isAnswered && reply.error)) return;
    isAnswered = true;
    hear(reply);
  }
  await Promise.all(tries.map(pass));
  if (isAnswered) return;
  hear(failure("unconfirmed", "the station did not answer; use the equipment's own controls"));
}

/** Resolves with why it was refused, if it was. */
export async function signIn(password) {
  try {
    const response = await request("POST", "api/session", JSON.stringify({ password }));
    if (!response.ok) return (await response.json()).error.message;
  } catch {
    return "there is no connection to the station";
  }
  await connect();
  return null;
}

/** The daemon closes the sockets of this browser's other tabs. Resolves with why not, if not. */
export async function signOut() {
  try {
    const response = await request("DELETE", "api/session");
    if (!response.ok) return (await response.json()).error.message;
  } catch {
    return "the station did not answer";
  }
  drop();
  await connect();
  return null;
}

function receive(message) {
  after(isUp() ? SILENCE_MS : PATIENCE_MS, drop);
  beat = message.beat ?? beat;
  if (message.type === "state" && isAnotherVersion(message)) return location.reload();
  if (message.type !== "reply") return take(message);
  const waiting = unanswered.get(message.id);
  if (!isFinal(message)) return waiting?.hear(message);
  unanswered.delete(message.id);
  waiting?.resolve(message);
}

function isAnotherVersion({ name, state }) {
  return name === "station" && state.version !== (store.states.station ?? state).version;
}

function drop() {
  if (socket) {
    socket.onmessage = socket.onclose = null;
    socket.close();
    socket = null;
  }
  for (const { resolve } of unanswered.values()) {
    resolve(failure("unconfirmed", "the connection dropped before the station said how it ended"));
  }
  unanswered.clear();
  after(isUp() ? FIRST_RETRY_MS : RETRY_MS, connect);
  update({ link: "lost" });
}

function after(milliseconds, action) {
  clearTimeout(timer);
  timer = setTimeout(action, milliseconds);
}

function request(method, path, body) {
  return fetch(path, { method, body, signal: AbortSignal.timeout(PATIENCE_MS) });
}

function failure(code, message) {
  return { status: "failed", error: { code, message } };
}
