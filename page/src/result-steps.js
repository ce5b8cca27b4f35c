/** Steps 3 and 4: the chances with what is to be published, and then the draw with its files. */

import { blocks, button, el, form, labelled, menu, paragraph, row, save, textBox, warnings } from "./dom.js";
import { run, state } from "./state.js";
import { python, work } from "./work.js";

/** @type {[string, string][]} */
export const METHODS = [
  ["auto", "The one that suits the form"],
  ["mps", "mps: one item each"],
  ["per-type-ps", "per-type-ps: lists with no clashes"],
  ["deadlines", "deadlines: several items each, no envy"],
  ["rounds", "rounds: lists with clashes"],
  ["lexips", "lexips: with an order of importance"],
];

/** @type {Record<string, string>} */
const FILES = {
  "instance.json": "The input",
  "chances-certificate.json": "The certificate of the chances",
  "allocation.csv": "The allocation",
  "report.html": "The report, for the office",
  "notices.zip": "A notice for each person",
  "certificate.json": "The certificate",
  "recipe.json": "The recipe, for next time",
};

/** @param {string[]} names */
function downloads(names) {
  /** @param {string} name */
  async function download(name) {
    await run("write", { mechanism: state.chances?.mechanism, seed: state.draw?.seed, name });
    save(name, await python.written(name));
  }
  return row(
    ...names.map((name) => button(`${FILES[name]}: ${name}`, () => work(`Writing ${name}`, () => download(name)))),
  );
}

/** @param {object} values @param {import("./dom.js").Block[]} first */
function finder(values, first) {
  const found = el("div", {}, ...blocks(first));
  const name = textBox("");
  const find = async () =>
    found.replaceChildren(...blocks((await run("people", { ...values, name: name.value })).blocks));
  return el(
    "div",
    {},
    form("Find", () => work("Looking", find), labelled("Find a person", name)),
    found,
  );
}

/** @param {(step: number) => void} show @param {string} method */
export const showChances = (show, method) =>
  work("Computing the chances", async () => {
    if (!state.chances || method !== state.method) {
      const chances = await run("chances", { mechanism: method });
      const people = chances.hasPeople && (await run("people", { mechanism: chances.mechanism, name: "" })).blocks;
      Object.assign(state, { method, chances: { ...chances, people }, isPublished: false, draw: undefined });
    }
    show(2);
  });

/** @param {(step: number) => void} show */
export function chancesStep(show) {
  const { mechanism, blocks: about, publish, takeAway, people, warnings: said } = state.chances ?? {};
  const method = menu(METHODS, state.method, async (value) => {
    await showChances(show, value);
    method.value = state.method;
  });
  const onward = () => Object.assign(state, { isPublished: true }) && show(3);
  const card = takeAway
    ? [
        el("h3", {}, "This job needs the program"),
        paragraph("The page has no solver. Take these files to a computer with mtra-opt, and run this with your seed:"),
        el("pre", {}, takeAway),
        downloads([...publish, "recipe.json"]),
      ]
    : [
        el("h3", {}, "Publish before you draw"),
        paragraph(
          "Publish these, and say where the seed will come from, such as next Saturday's lottery numbers. They hold everyone's names and answers. To come back later, keep the recipe.",
        ),
        downloads([...publish, "recipe.json"]),
        row(button("They are published: enter the seed", onward, "main")),
      ];
  return [
    row(labelled("Method", method)),
    ...warnings(said),
    ...blocks(about.slice(0, 3)),
    el("div", { className: "card" }, ...card),
    people && finder({ mechanism }, people),
    ...blocks(about.slice(3)),
  ];
}

/** @param {(step: number) => void} show */
export function drawStep(show) {
  const mechanism = state.chances?.mechanism;
  async function draw() {
    const values = { mechanism, seed: state.seed };
    state.draw = {
      ...values,
      ...(await run("draw", values)),
      people: (await run("people", { ...values, name: "" })).blocks,
    };
    show(3);
  }
  const seed = labelled(
    "The seed, exactly as it was announced",
    textBox(state.seed, (text) => Object.assign(state, { seed: text })),
  );
  const asked = [
    paragraph(
      "The same seed always gives the same draw. Use one that nobody could know in advance, and do not try several.",
    ),
    form("Draw", () => work("Drawing", draw), seed),
  ];
  if (!state.draw) return asked;
  return [
    ...asked,
    el(
      "div",
      { className: "card" },
      el("h3", {}, `Drawn with the seed “${state.draw.seed}”`),
      downloads(["allocation.csv", "report.html", "notices.zip", "certificate.json", "recipe.json"]),
      el(
        "details",
        {},
        el("summary", {}, "The commands that write the same files"),
        el("pre", {}, state.draw.commands.join("\n")),
      ),
    ),
    finder({ mechanism, seed: state.draw.seed }, state.draw.people),
    ...blocks(state.draw.blocks),
  ];
}
