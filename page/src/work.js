/** Long work, with its progress, its Cancel button and its errors. */

import { byId } from "./dom.js";
import { Python, Refusal } from "./python.js";

let busy = false;

/** @param {string} text */
function showStatus(text) {
  byId("status").textContent = text && `${text}…`;
  byId("working").className = text && "busy";
}

export const python = new Python(showStatus);

/** One task runs at a time, and a click during it does nothing. @param {string} activity @param {() => Promise<unknown>} task */
export async function work(activity, task) {
  if (busy) return;
  busy = true;
  byId("error").textContent = "";
  byId("cancel").hidden = false;
  document.body.ariaBusy = "true";
  showStatus(activity);
  try {
    await task();
  } catch (error) {
    byId("error").textContent = error instanceof Refusal ? error.message : `The page failed: ${error}`;
  } finally {
    busy = false;
    byId("cancel").hidden = true;
    document.body.ariaBusy = "false";
    showStatus("");
  }
}

byId("cancel").onclick = () => python.cancel();
