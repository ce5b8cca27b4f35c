/** Step 2: the import's questions, the sheets with their roles, and how the people are read. */

import { blocks, button, el, form, labelled, menu, paragraph, row, table, textBox, warnings } from "./dom.js";
import { rules } from "./rules.js";
import { answers, readWith, state } from "./state.js";
import { python, work } from "./work.js";

/** @typedef {{number: number, title: string, columns: {header: string, role: string, cells: string[]}[]}} Sheet */

/** @type {Record<string, string>} */
const ROLE_WORDS = {
  choice: "a choice, in order",
  item: "opinions of an item",
  rank: "ranks of an item",
  rating: "ratings of an item",
  ranking: "a list, best first",
  reversed: "a list, worst first",
  ticks: "a list, all equal",
  never: "items refused",
  person: "names",
  time: "time of the answer",
  carried: "copy to the results",
  supply: "places",
  cap: "limit on the group",
  "open-to": "who may take it",
  placed: "placed already",
  unread: "do not read",
};

/** @param {Sheet} sheet @param {string[]} roles @param {(column: number, role: string) => unknown} give */
function sheetWithRoles({ title, columns }, roles, give) {
  /** @type {[string, string][]} */
  const options = roles.map((role) => [
    role,
    role.replace(/^[^:]+/, (word) => ROLE_WORDS[word] ?? word).replace(":", ": "),
  ]);
  const header = columns.map(({ header, role }, k) => {
    const select = menu([["", role], ...options], "", (value) => value && give(k, value));
    Object.assign(select, { ariaLabel: `Role of ${header}`, className: role === "unread" ? role : "" });
    return el("div", {}, select, el("div", {}, header));
  });
  const rows = (columns[0]?.cells ?? []).map((_, k) => columns.map(({ cells }) => cells[k]));
  return table(title, header, rows, "sheet");
}

/** @param {(step: number) => void} show @param {() => unknown} next */
export function readingStep(show, next) {
  const { question, problem, sheets, roles, blocks: read, warnings: said } = state.reading ?? {};
  /** @param {() => Promise<import("./state.js").Answers[]>} history */
  const reread = (history) => work("Reading the form", async () => readWith(await history()).then(() => show(1)));
  /** @param {import("./state.js").Answers} given */
  const answer = (given) => reread(async () => [...state.history, given]);
  /** @param {string} action @param {object} values */
  const answerBy = (action, values) =>
    reread(async () => [
      ...state.history,
      (await python.call(action, { answers: answers(), ...values }, state.files)).answers,
    ]);

  const typed = textBox("");
  const asked =
    question &&
    el(
      "div",
      { className: "card", id: "question", role: "group", ariaLabel: "A question" },
      el("h3", {}, question.text),
      ...question.options.map((/** @type {{text: string, answers: object}} */ option) =>
        button(option.text, () => answer(option.answers), "option"),
      ),
      question.prompt &&
        form(
          "Answer",
          () => answerBy("reading.type_in", { text: typed.value }),
          labelled(`${question.options.length ? "Or type" : "Type"} ${question.prompt}`, typed),
        ),
    );
  const undo =
    state.history.length > 1 && button("Undo my last answer", () => reread(async () => state.history.slice(0, -1)));
  return [
    asked,
    problem && el("p", { className: "bad", role: "alert" }, problem),
    read &&
      paragraph(
        "The form is read. Look through the roles and the first people below: everything else rests on them.",
        "good",
      ),
    ...warnings(said),
    said.length > 0 &&
      paragraph(
        "A word that starts with -- is for the terminal. Here, use the menus above the columns, or the rules below.",
        "quiet",
      ),
    row(read && button("Show the chances", next, "main"), undo),
    ...sheets.map((/** @type {Sheet} */ sheet) =>
      sheetWithRoles(sheet, roles, (column, role) =>
        answerBy("reading.give_role", { sheet: sheet.number, column, role }),
      ),
    ),
    el("h3", {}, "Places, needs and rules"),
    rules(answers(), answer),
    read && el("h3", {}, "How the form is read"),
    ...blocks(read ?? []),
  ];
}
