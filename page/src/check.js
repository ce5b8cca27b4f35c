/** Checking a published draw. */

import { blocks, button, dropZone, el, form, labelled, menu, paragraph, present, textBox, warnings } from "./dom.js";
import { METHODS } from "./result-steps.js";
import { python, work } from "./work.js";

/** @type {Record<string, string>} */
const COLOURS = { holds: "good", fails: "bad", unknown: "note" };

export function checkScreen() {
  /** @type {Map<string, Uint8Array>} */
  const files = new Map();
  const result = el("div", { id: "verdict", ariaLive: "polite" });
  // A verdict must never stand beside input that it is not about.
  const forget = () => result.replaceChildren();
  const [seed, name, listed] = [textBox("", forget), textBox(""), el("div", { className: "row" })];
  const method = menu(
    [["auto", "As the certificate says"], ...METHODS.slice(1), ["rp", "rp: random priority"]],
    "auto",
    forget,
  );

  function list() {
    forget();
    listed.replaceChildren(
      ...[...files.keys()].map((file) => button(`Remove ${file}`, () => files.delete(file) && list())),
    );
  }
  async function check() {
    forget();
    const values = { files: [...files.keys()], seed: seed.value, name: name.value, mechanism: method.value };
    const reply = await python.call("checking.check", values, files);
    result.append(
      ...present([
        paragraph(reply.headline, COLOURS[reply.verdict]),
        ...warnings(reply.warnings),
        ...blocks(reply.blocks),
      ]),
    );
    result.scrollIntoView({ block: "nearest" });
  }
  return [
    el("h2", {}, "Check a draw"),
    dropZone(
      "Drop in the published files: the input, the certificate and, if you have it, the allocation.",
      (added) => {
        for (const [file, content] of added) files.set(file, content);
        list();
      },
    ),
    listed,
    form(
      "Check",
      () => work("Checking", check),
      labelled("The seed", seed),
      labelled("Your name", name),
      labelled("Method", method),
    ),
    result,
  ];
}
