/** The page's side of the worker: one request at a time, with progress and a way to cancel. */

import { byId } from "./dom.js";

/** @typedef {Record<string, any>} Reply */

const ASSETS = [
  "pyodide.mjs",
  "pyodide.asm.mjs",
  "pyodide.asm.wasm",
  "python_stdlib.zip",
  "pyodide-lock.json",
  "packages.zip",
];

const CANCELLED = "Cancelled. Nothing was lost.";

/** An outcome that is shown to the user, and is no fault of the page. */
export class Refusal extends Error {}

/** @param {string} name the content, in base 64 */
export const asset = (name) => byId(name).textContent ?? "";

export class Python {
  /** @type {Map<string, Uint8Array>} */
  #sent = new Map();
  /** @type {(reply: Reply) => void} */
  #settle = () => {};
  /** @type {Worker | undefined} */
  #worker;
  /** @type {Promise<Reply>} */
  ready;
  /** Counts the workers, as a new one has forgotten what the last had computed. */
  generation = 0;

  /** @param {(text: string) => void} showProgress */
  constructor(showProgress) {
    this.showProgress = showProgress;
    this.ready = this.#start();
  }

  #start() {
    this.#sent = new Map();
    this.generation += 1;
    // A page that is opened from disk may start a module worker only from a data address.
    this.#worker = new Worker(`data:text/javascript;base64,${asset("worker.js")}`, { type: "module" });
    this.#worker.onmessage = ({ data }) => (data.reply ? this.#settle(data.reply) : this.showProgress(data.progress));
    this.#worker.onerror = () => this.#settle({ error: "This browser cannot run the page. Try a newer one." });
    return this.#send({ assets: Object.fromEntries(ASSETS.map((name) => [name, asset(name)])) });
  }

  /** @param {object} message @returns {Promise<Reply>} */
  #send(message) {
    return new Promise((resolve) => {
      this.#settle = resolve;
      this.#worker?.postMessage(message);
    });
  }

  /** @param {object} message */
  async #ask(message) {
    const generation = this.generation;
    const started = await this.ready;
    if (generation !== this.generation) throw new Refusal(CANCELLED);
    const reply = started.error ? started : await this.#send(message);
    if (reply.error) throw new Refusal(reply.error);
    return reply;
  }

  /** @param {string} action @param {object} values @param {Map<string, Uint8Array>} files */
  call(action, values, files = new Map()) {
    const fresh = new Map([...files].filter(([name, content]) => this.#sent.get(name) !== content));
    for (const [name, content] of fresh) this.#sent.set(name, content);
    return this.#ask({ files: fresh, request: { action, ...values } });
  }

  /** @param {string} name @returns {Promise<Uint8Array<ArrayBuffer>>} */
  async written(name) {
    return (await this.#ask({ fetch: name })).content;
  }

  cancel() {
    this.#worker?.terminate();
    this.#settle({ error: CANCELLED });
    this.ready = this.#start();
  }
}
