/** Step 1: the files, and what each of them is. */

import { button, dropZone, el, labelled, menu, paragraph, row, textBox } from "./dom.js";
import { asset, Refusal } from "./python.js";
import { readWith, state } from "./state.js";
import { python, work } from "./work.js";

/** Beside the first two, these are arguments of the import. @type {[string, string][]} */
const KINDS = [
  ["form", "the answers to a form"],
  ["recipe", "a recipe from last time"],
  ["supply", "a table of items and places"],
  ["class_list", "a list of everyone"],
  ["caps", "a table of limits on groups"],
  ["forbid", "a table of forbidden pairs"],
];

/** Each file is a form for these types, or else the table of items. @type {Record<string, Record<string, string>>} */
const EXAMPLES = {
  "School clubs": { "clubs.csv": "club", "club-places.csv": "" },
  "A camp with two periods": { "camp.csv": "Morning, Afternoon" },
  "Seminar topics and times": { "topics.csv": "topic", "slots.csv": "slot" },
};

/** @param {Map<string, Uint8Array>} files */
function add(files) {
  for (const [name, content] of files) {
    const hasForm = [...state.uses.values()].some(({ kind }) => kind === "form");
    const kind = /\.(json|ya?ml)$/i.test(name) ? "recipe" : hasForm ? "supply" : "form";
    state.files.set(name, content);
    if (!state.uses.has(name)) state.uses.set(name, { kind, types: "item" });
  }
  state.reading = state.chances = state.draw = undefined;
}

/** @param {Record<string, string>} example */
function startFrom(example) {
  state.files = new Map(
    Object.keys(example).map((name) => [name, Uint8Array.from(atob(asset(name)), (c) => c.charCodeAt(0))]),
  );
  state.uses = new Map(
    Object.entries(example).map(([name, types]) => [name, { kind: types ? "form" : "supply", types }]),
  );
}

async function read() {
  const uses = JSON.stringify([...state.uses]);
  if (uses === state.startedFrom) return readWith(state.history);
  const [forms, others] = [new Map(), new Map()];
  for (const [name, { kind, types }] of state.uses) {
    const [target, keys] = kind === "form" ? [forms, types.split(",").map((type) => type.trim())] : [others, [kind]];
    for (const key of keys) {
      if (target.has(key))
        throw new Refusal(`${target.get(key)} and ${name} are given for the same thing. Change or remove one.`);
      target.set(key, name);
    }
  }
  const { recipe = null, ...tables } = Object.fromEntries(others);
  if (!forms.size) throw new Refusal("Add the answers to a form first.");
  const { answers } = await python.call("reading.start", { forms: [...forms], tables, recipe }, state.files);
  await readWith([...state.history, answers]);
  state.startedFrom = uses;
}

/** @param {(step: number) => void} show */
export function filesStep(show) {
  const next = () => work("Reading the form", () => read().then(() => show(1)));
  const files = [...state.uses].map(([name, use]) => {
    const types = labelled(
      "What it hands out, such as: club, or: Morning, Afternoon",
      textBox(use.types, (text) => Object.assign(use, { types: text })),
    );
    types.hidden = use.kind !== "form";
    const kind = menu(KINDS, use.kind, (value) =>
      Object.assign(types, { hidden: Object.assign(use, { kind: value }).kind !== "form" }),
    );
    const remove = button("Remove", () => state.uses.delete(name) && show(0));
    remove.ariaLabel = `Remove ${name}`;
    return row(labelled(`${name} is`, kind), types, remove);
  });
  const examples = Object.entries(EXAMPLES).map(([title, example]) =>
    button(title, () => {
      startFrom(example);
      next();
    }),
  );
  return [
    dropZone("Drop in the form's answers, as CSV or xlsx, and the table of items if you have one.", (added) => {
      add(added);
      show(0);
    }),
    ...files,
    files.length > 0 && row(button("Read the form", next, "main")),
    files.length === 0 && el("div", {}, paragraph("Or start from a made-up example:"), row(...examples)),
  ];
}
