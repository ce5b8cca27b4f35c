/** All that the user has given for a run. Python only computes from it, so going back or cancelling loses nothing. */

import { python } from "./work.js";

/** @typedef {Record<string, any>} Answers the arguments of `import_instance`, with each mapping as `{pairs}` */

export const state = {
  /** @type {Map<string, Uint8Array>} */
  files: new Map(),
  /** What each file is, and for a form what it hands out. @type {Map<string, {kind: string, types: string}>} */
  uses: new Map(),
  /** The files and their uses when the answers began. */
  startedFrom: "",
  /** The answers after each change; the last ones count. @type {Answers[]} */
  history: [],
  /** @type {import("./python.js").Reply | undefined} */
  reading: undefined,
  readBy: 0,
  method: "auto",
  /** @type {import("./python.js").Reply | undefined} */
  chances: undefined,
  isPublished: false,
  seed: "",
  /** @type {import("./python.js").Reply | undefined} */
  draw: undefined,
};

export const answers = () => state.history.at(-1) ?? {};

/** A change to the input outdates the chances and the draw. @param {Answers[]} history */
export async function readWith(history) {
  state.readBy = 0;
  const reading = await python.call("reading.read", { answers: history.at(-1) }, state.files);
  Object.assign(state, {
    history,
    reading,
    readBy: python.generation,
    chances: undefined,
    isPublished: false,
    draw: undefined,
  });
}

/** A call about the instance. A worker that has not read it yet does that first. @param {string} action @param {object} values */
export async function run(action, values) {
  if (state.readBy !== python.generation) {
    await python.call("reading.read", { answers: answers() }, state.files);
    if (state.chances) await python.call("running.chances", { mechanism: state.method });
    state.readBy = python.generation;
  }
  return python.call(`running.${action}`, values);
}
