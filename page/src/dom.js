/** Small parts of screens. Text is only ever set as text. */

/** @typedef {string | {title: string, header: string[], rows: string[][]}} Block */
/** @typedef {Node | string | false | null | undefined} Child */

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {Child[]} children @returns {(Node | string)[]} */
export const present = (children) => children.flatMap((child) => (child ? [child] : []));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Partial<HTMLElementTagNameMap[Tag]>} properties @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function el(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...present(children));
  return element;
}

/** @param {string} text @param {string} className */
export const paragraph = (text, className = "") => el("p", { className }, text);

/** @param {string} text @param {() => unknown} onclick @param {string} className */
export const button = (text, onclick, className = "") => el("button", { type: "button", onclick, className }, text);

/** @param {Child[]} children */
export const row = (...children) => el("div", { className: "row" }, ...children);

/** @param {string} text @param {HTMLElement} control */
export const labelled = (text, control) => el("label", {}, el("span", {}, text), control);

/** @param {string} value @param {(value: string) => unknown} changed */
export function textBox(value, changed = () => {}) {
  const box = el("input", { type: "text", value, autocomplete: "off", autocapitalize: "off", spellcheck: false });
  box.oninput = () => changed(box.value);
  return box;
}

/** @param {[string, string][]} options each value with its text @param {string} chosen @param {(value: string) => unknown} changed */
export function menu(options, chosen, changed = () => {}) {
  const select = el(
    "select",
    {},
    ...options.map(([value, text]) => el("option", { value, selected: value === chosen }, text)),
  );
  select.onchange = () => changed(select.value);
  return select;
}

/** Enter in any of its boxes does what its button does. @param {string} text @param {() => unknown} submitted @param {Child[]} children */
export function form(text, submitted, ...children) {
  const element = el("form", { className: "row" }, ...children, el("button", { className: "main" }, text));
  element.onsubmit = (event) => {
    event.preventDefault();
    submitted();
  };
  return element;
}

/** @param {string} title @param {Child[]} header @param {Child[][]} rows @param {string} className */
export function table(title, header, rows, className = "") {
  const head = el("thead", {}, el("tr", {}, ...header.map((cell) => el("th", { scope: "col" }, cell))));
  const body = el(
    "tbody",
    {},
    ...rows.map((cells) => el("tr", {}, ...cells.map((cell) => el("td", { dir: "auto" }, cell)))),
  );
  const whole = el("table", { className }, el("caption", {}, title), head, body);
  return el("div", { className: "scroll", tabIndex: 0, role: "region", ariaLabel: title }, whole);
}

/** A terminal's bar is a run of `#` in a column with no header. @param {Exclude<Block, string>} block */
const withBars = ({ header, rows }) =>
  rows.map((cells) =>
    cells.map((cell, k) =>
      !header[k] && /^#+$/.test(cell) ? el("meter", { value: cell.length / 30, ariaHidden: "true" }) : cell,
    ),
  );

/** @param {Block[]} shown */
export const blocks = (shown) =>
  shown.map((block) =>
    typeof block === "string" ? paragraph(block) : table(block.title, block.header, withBars(block)),
  );

/** @param {string[]} texts */
export const warnings = (texts) => texts.map((text) => paragraph(`Warning: ${text}`, "note"));

/** @param {string} text @param {(files: Map<string, Uint8Array>) => unknown} received */
export function dropZone(text, received) {
  /** @param {FileList | null | undefined} list */
  async function take(list) {
    const files = new Map();
    for (const file of [...(list ?? [])]) files.set(file.name, new Uint8Array(await file.arrayBuffer()));
    // The same file can then be chosen again.
    input.value = "";
    received(files);
  }
  const input = el("input", { type: "file", multiple: true, onchange: () => take(input.files) });
  const zone = el("label", { className: "drop" }, el("span", {}, text), input);
  zone.ondrop = (event) => {
    event.preventDefault();
    take(event.dataTransfer?.files);
  };
  return zone;
}

/** @param {string} name @param {Uint8Array<ArrayBuffer>} content */
export function save(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
