/** Puts the screens together. */

import { checkScreen } from "./check.js";
import { button, byId, el, present } from "./dom.js";
import { filesStep } from "./files-step.js";
import { readingStep } from "./reading-step.js";
import { chancesStep, drawStep, showChances } from "./result-steps.js";
import { state } from "./state.js";
import { python } from "./work.js";

const STEPS = [
  { name: "Files", isOpen: () => true, screen: () => filesStep(show) },
  {
    name: "Reading",
    isOpen: () => state.reading,
    screen: () => readingStep(show, () => showChances(show, state.method)),
  },
  { name: "Chances", isOpen: () => state.chances, screen: () => chancesStep(show) },
  { name: "Draw", isOpen: () => state.chances && state.isPublished, screen: () => drawStep(show) },
];

/** @param {number} current */
function show(current) {
  const tabs = STEPS.map(({ name, isOpen }, k) =>
    Object.assign(
      button(`${k + 1}. ${name}`, () => show(k)),
      { disabled: !isOpen(), ariaCurrent: k === current ? "step" : null },
    ),
  );
  const heading = el("h2", { id: "heading", tabIndex: -1 }, STEPS[current].name);
  byId("steps").replaceChildren(...tabs);
  byId("step").replaceChildren(heading, ...present(STEPS[current].screen()));
  byId("error").textContent = "";
  if (state.files.size) heading.focus();
}

const MODES = ["run", "check"];
for (const chosen of MODES) {
  byId(`to-${chosen}`).onclick = () => {
    for (const mode of MODES) {
      byId(mode).hidden = mode !== chosen;
      byId(`to-${mode}`).ariaPressed = String(mode === chosen);
    }
    byId("error").textContent = "";
  };
}

// A file that is dropped beside its place would otherwise replace the page.
for (const event of ["dragover", "drop"]) addEventListener(event, (dragged) => dragged.preventDefault());
addEventListener("beforeunload", (leaving) => state.history.length > 1 && leaving.preventDefault());
byId("check").append(...checkScreen());
show(0);
python.ready.then(({ error }) => {
  document.body.dataset.ready = String(!error);
  if (error) byId("error").textContent = error;
});
