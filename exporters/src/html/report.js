/**
 * The parts of the model file that the page needs.
 * @typedef {{name: string, a: number[][], c?: number[]}} Mode
 * @typedef {{name: string, mode: string, next: Record<string, string>}} Place
 * @typedef {{events: string[], step: number, range: [number, number][], modes: Mode[],
 *   locations: Place[], initial: string | Record<string, string>}} Model
 */

/**
 * Where a run stands: the index of a location, before the first event, or past what is known.
 * @typedef {number | "start" | "unknown"} Position
 */

const ROWS_AT_A_TIME = 100;

/** @type {Model} */
const model = JSON.parse(one("#model").textContent ?? "");
const locationIndex = new Map(model.locations.map(({ name }, index) => [name, index]));
const modeIndex = new Map(model.modes.map(({ name }, index) => [name, index]));
const chips = all(".mode .chip");
const inputs = /** @type {HTMLInputElement[]} */ (all("#state input"));
const filter = /** @type {HTMLInputElement} */ (one("#filter"));

/** @type {string[]} */
let word = [];
let rowLimit = ROWS_AT_A_TIME;

/** @param {string} selector */
function all(selector) {
  return /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);
}

/** @param {string} selector */
function one(selector) {
  return all(selector)[0];
}

/**
 * Strings become text, never markup.
 * @param {string} tag
 * @param {(string | Node)[]} children
 */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** @param {number} value */
function short(value) {
  return String(Number(value.toPrecision(6)));
}

/** @param {number} location */
function modeAt(location) {
  return modeIndex.get(model.locations[location].mode) ?? 0;
}

/**
 * @param {Position} from
 * @param {string} event
 * @returns {Position}
 */
function next(from, event) {
  if (from === "unknown") return from;
  const targets = from === "start" ? Object(model.initial) : model.locations[from].next;
  return locationIndex.get(targets[event]) ?? "unknown";
}

/** The positions that the word leads through, from the first on. */
function path() {
  /** @type {Position[]} */
  const positions = [typeof model.initial === "string" ? (locationIndex.get(model.initial) ?? 0) : "start"];
  for (const event of word) positions.push(next(positions[positions.length - 1], event));
  return positions;
}

/**
 * @param {number[]} x
 * @param {number} location
 */
function step(x, location) {
  const { a, c } = model.modes[modeAt(location)];
  return a.map((row, i) => row.reduce((sum, entry, j) => sum + entry * x[j], c?.[i] ?? 0));
}

/**
 * @param {Position} at
 * @param {number} steps
 */
function describe(at, steps) {
  if (at === "start") return ["Before the first event."];
  if (at === "unknown") return ["This transition was never observed, so the model cannot say what follows."];
  const when = `Step ${steps} (${short(steps * model.step)} s) ran in `;
  return [when, element("b", model.locations[at].name), " with ", chips[modeAt(at)].cloneNode(true)];
}

/**
 * @param {Position | undefined} from
 * @param {Position} at
 */
function highlight(from, at) {
  for (const old of all("#automaton .current")) old.classList.remove("current");
  const [edge, node] = [one(`.edge[data-from="${from}"][data-to="${at}"]`), one(`.node[data-key="${at}"]`)];
  edge?.classList.add("current");
  if (!node) return;
  node.classList.add("current");
  // Scrolling the page too would move the buttons from under the pointer.
  const frame = one("#automaton");
  const [inner, outer] = [node.getBoundingClientRect(), frame.getBoundingClientRect()];
  frame.scrollBy(
    (inner.left + inner.right - outer.left - outer.right) / 2,
    (inner.top + inner.bottom - outer.top - outer.bottom) / 2,
  );
}

function showRun() {
  const positions = path();
  const at = positions[positions.length - 1];
  const locations = positions.filter((position) => typeof position === "number");
  const x0 = inputs.map((input) => input.valueAsNumber);
  const x = locations.reduce(step, x0);
  all("#state output").forEach((output, i) => {
    output.textContent = at === "unknown" || Number.isNaN(x[i]) ? "?" : short(x[i]);
  });
  one("#position").replaceChildren(...describe(at, locations.length));
  one("#position").classList.toggle("unknown", at === "unknown");
  one("#word").textContent = word.length ? `Events: ${word.join(", ")}` : "Click an event.";
  for (const button of all("#events button")) button.toggleAttribute("disabled", at === "unknown");
  for (const button of all("#undo, #reset")) button.toggleAttribute("disabled", word.length === 0);
  highlight(positions.at(-2), at);
}

/** @param {string[]} events */
function setWord(events) {
  word = events;
  showRun();
}

/** @param {number | "start"} from */
function row(from) {
  /** @type {Map<Position, string[]>} */
  const merged = new Map();
  for (const event of model.events) {
    const to = next(from, event);
    merged.set(to, [...(merged.get(to) ?? []), event]);
  }
  const moves = [...merged].map(([to, events]) => {
    const target = element("b", typeof to === "number" ? model.locations[to].name : to);
    target.classList.toggle("unknown", to === "unknown");
    return element("span", `${events.join(", ")} → `, target);
  });
  const [name, mode] =
    from === "start" ? ["(start)", ""] : [model.locations[from].name, chips[modeAt(from)].cloneNode(true)];
  return element("tr", element("th", name), element("td", mode), element("td", ...moves));
}

function showTransitions() {
  const wanted = filter.value.trim().toLowerCase();
  const found = model.locations.flatMap(({ name, mode }, index) =>
    `${name}\n${mode}`.toLowerCase().includes(wanted) ? [index] : [],
  );
  const rows = found.slice(0, rowLimit).map(row);
  const start = typeof model.initial === "string" || wanted ? [] : [row("start")];
  one("#transitions tbody").replaceChildren(...start, ...rows);
  one("#shown").textContent = `${rows.length} of ${found.length} locations`;
  one("#more").hidden = rows.length === found.length;
}

/** @param {Mode} mode */
function matrixText({ a, c }) {
  const cell = (/** @type {number} */ entry) => short(entry).padStart(13);
  return a.map((entries, i) => `${entries.map(cell).join("")}  |${cell(c?.[i] ?? 0)}`).join("\n");
}

// Off the centre of the range, which is often the one state that never moves.
inputs.forEach((input, i) => {
  input.value = short(0.25 * model.range[i][0] + 0.75 * model.range[i][1]);
  input.oninput = showRun;
});
all("#events button").forEach((button, i) => {
  button.onclick = () => setWord([...word, model.events[i]]);
});
for (const button of all("[data-word]")) {
  button.onclick = () => {
    setWord(JSON.parse(button.dataset.word ?? "[]"));
    one("#explorer").scrollIntoView();
  };
}
all(".mode details").forEach((details, i) => {
  details.ontoggle = () => details.lastElementChild?.replaceChildren(matrixText(model.modes[i]));
});
one("#undo").onclick = () => setWord(word.slice(0, -1));
one("#reset").onclick = () => setWord([]);
one("#more").onclick = () => {
  rowLimit *= 2;
  showTransitions();
};
filter.oninput = showTransitions;

showRun();
showTransitions();
