/** Places, needs and rules in plain words. Each sets one argument of the import. */

import { el, form, labelled, menu, textBox } from "./dom.js";

/** A rule is a tick, a menu of `options`, or text. Text for a `list` has commas. @type {{key: string, label: string, tick?: true, list?: true, options?: [string, string][]}[]} */
const RULES = [
  { key: "supply", label: "Places in each item" },
  { key: "needs", label: "Items for each person: 2, 3-4, or a column" },
  {
    key: "unranked",
    label: "What a person did not list",
    options: [
      ["", "Ask me if it matters"],
      ["last", "can be given, as a last resort"],
      ["unacceptable", "is never given"],
      ["random", "comes last, in a random order"],
      ["listed", "comes last, in the listed order"],
    ],
  },
  { key: "never", label: "Answers that mean “never give me this”", list: true },
  { key: "priority", label: "The column that gives priority" },
  { key: "caps", label: "Limits on groups of items, as Kim=3, Lee=5" },
  { key: "forbid", label: "What may not go together, as Ann+Judo", list: true },
  { key: "not_twice", label: "Nobody gets the same item twice", tick: true },
  { key: "nothing", label: "People may go without", tick: true },
  { key: "close_small", label: "Close items that miss their minimum", tick: true },
];

/** @param {any} value */
function asText(value) {
  if (value === undefined || typeof value === "string") return value ?? "";
  return (Array.isArray(value) ? value : value.pairs.map((/** @type {string[]} */ pair) => pair.join("="))).join(", ");
}

/** @param {string} text @param {boolean | undefined} isList */
function fromText(text, isList) {
  const parts = text.split(",").map((part) => part.trim());
  if (isList) return parts;
  return parts.every((part) => part.includes("="))
    ? { pairs: parts.map((part) => part.split(/\s*=\s*(?=[^=]*$)/)) }
    : text.trim();
}

/** Only what the user edits is changed. @param {import("./state.js").Answers} answers @param {(answers: import("./state.js").Answers) => unknown} apply */
export function rules(answers, apply) {
  const changed = { ...answers };
  const fields = RULES.map(({ key, label, tick, list, options }) => {
    /** @param {unknown} value */
    const set = (value) => Object.assign(changed, { [key]: value || undefined });
    if (options) return labelled(label, menu(options, asText(answers[key]), set));
    if (!tick)
      return labelled(
        label,
        textBox(asText(answers[key]), (text) => set(text.trim() && fromText(text, list))),
      );
    const box = el("input", { type: "checkbox", checked: Boolean(answers[key]), onchange: () => set(box.checked) });
    return el("label", { className: "tick" }, box, label);
  });
  return Object.assign(
    form("Apply these rules", () => apply(changed), el("div", { className: "fields" }, ...fields)),
    { className: "" },
  );
}
