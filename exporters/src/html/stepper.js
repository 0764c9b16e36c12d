// Runs the model on the events that the reader clicks, and plots the run so far.

/** @typedef {{event: string | null, u: number[]}} Move */

const MOST_TRACES = 4;
const TRACE = { width: 300, height: 44 };

const starts = /** @type {HTMLInputElement[]} */ (all("#state input"));
const inputs = /** @type {HTMLInputElement[]} */ (all("#inputs input"));
const startChoice = /** @type {HTMLSelectElement | undefined} */ (one("#start"));
const reported = model.variables.flatMap((name, i) => (model.hidden?.includes(name) ? [] : [i]));

/** The steps so far, each with the inputs that were set for it. @type {Move[]} */
let clicked = [];

/** @param {string | null} event */
function move(event) {
  return { event, u: inputs.map((input) => input.valueAsNumber) };
}

/** Until an event is clicked, a step before any event follows the inputs as they are set. */
function moves() {
  return isStepFirst && clicked.length === 0 ? [move(null)] : clicked;
}

/**
 * @param {number[] | undefined} weights
 * @param {number[]} values
 */
function dot(weights, values) {
  return (weights ?? []).reduce((sum, weight, i) => sum + weight * values[i], 0);
}

/**
 * @param {Target} to
 * @param {number[]} x
 * @param {number[]} u
 * @returns {number | "unknown"}
 */
function choose(to, x, u) {
  if (to === null || typeof to === "string") return positionOf(to);
  const guard = guards.get(to.if);
  return choose(guard && dot(guard.x, x) + dot(guard.u, u) >= guard.at_least ? to.then : to.else, x, u);
}

/** The position and the state at the start, and after each step. */
function follow() {
  const x0 = model.range.map(([low]) => low);
  reported.forEach((variable, i) => (x0[variable] = starts[i].valueAsNumber));
  const other = model.other_starts?.[(startChoice?.selectedIndex ?? 0) - 1];
  /** @type {Position[]} */
  const positions = [other === undefined ? "start" : positionOf(other)];
  const states = [x0];
  for (const { event, u } of moves()) {
    const [from, x] = [positions[positions.length - 1], states[states.length - 1]];
    if (from === "unknown") break;
    const to = choose(target(from, event), x, u);
    positions.push(to);
    if (to === "unknown") break;
    const { a, b, c } = model.modes[modeAt(to)];
    states.push(a.map((row, i) => dot(row, x) + dot(b?.[i], u) + (c?.[i] ?? 0)));
  }
  return { positions, states };
}

/**
 * @param {Position} at
 * @param {number} steps
 */
function describe(at, steps) {
  if (at === "unknown") return ["This transition was never observed, so the model cannot say what follows."];
  if (at === "start" || steps === 0) return ["Before the first event."];
  const when = `Step ${steps} (${short(steps * model.step)} s) ran in `;
  return [when, element("b", model.locations[at].name), " with ", chips[modeAt(at)].cloneNode(true)];
}

/**
 * @param {Position | undefined} from
 * @param {Position} at
 */
function highlight(from, at) {
  for (const old of all("#automaton .current")) old.classList.remove("current");
  for (const edge of all(`.edge[data-from="${from}"][data-to="${at}"]`)) edge.classList.add("current");
  const node = one(`.node[data-key="${at}"]`);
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

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 */
function shape(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  return made;
}

/**
 * One variable over the run so far, on the colours of the modes.
 * @param {number} variable
 * @param {ReturnType<typeof follow>} run
 */
function trace(variable, { positions, states }) {
  const values = states.map((x) => x[variable]);
  const finite = values.filter(Number.isFinite);
  const [low, high] = [Math.min(...finite), Math.max(...finite)];
  const isFlat = short(low, 9) === short(high, 9);
  const width = TRACE.width / Math.max(states.length - 1, 10);
  const height = (/** @type {number} */ value) => TRACE.height * (isFlat ? 0.5 : 0.95 - (0.9 * (value - low)) / (high - low));
  const plot = shape("svg", { viewBox: `0 0 ${TRACE.width} ${TRACE.height}`, preserveAspectRatio: "none" });
  positions.slice(1).forEach((at, step) => {
    if (typeof at !== "number") return;
    plot.append(shape("rect", { x: step * width, width, height: TRACE.height, fill: chips[modeAt(at)].style.background }));
  });
  const points = values.flatMap((value, step) => (Number.isFinite(value) ? [step * width, height(value)] : []));
  plot.append(shape("polyline", { points: points.filter(Number.isFinite).join(" ") }));
  const span = finite.length ? ` ${short(low, 4)} to ${short(high, 4)}` : "";
  return element("figure", element("figcaption", element("b", model.variables[variable]), span), plot);
}

function showRun() {
  const run = follow();
  const [at, x] = [run.positions[run.positions.length - 1], run.states[run.states.length - 1]];
  all("#state output").forEach((output, i) => {
    output.textContent = at === "unknown" || Number.isNaN(x[reported[i]]) ? "?" : short(x[reported[i]]);
  });
  one("#position").replaceChildren(...describe(at, run.states.length - 1));
  one("#position").classList.toggle("unknown", at === "unknown");
  const word = clicked.flatMap(({ event }) => event ?? []);
  const listed = model.events.length > 1 ? `Events: ${word.join(", ")}` : "";
  one("#word").textContent = word.length ? listed : "Click an event.";
  one("#traces").replaceChildren(...reported.slice(0, MOST_TRACES).map((variable) => trace(variable, run)));
  const isStuck = at === "unknown" || inputs.some((input) => !input.validity.valid);
  for (const button of all("#events button")) button.toggleAttribute("disabled", isStuck);
  for (const button of all("#undo, #reset")) button.toggleAttribute("disabled", word.length === 0);
  one("#again").toggleAttribute("disabled", isStuck || word.length === 0);
  highlight(run.positions.at(-2), at);
}

/** @param {(string | null)[]} events */
function append(events) {
  clicked = [...moves(), ...events.map(move)];
  // What follows an unknown transition did not happen.
  keep(follow().positions.length - 1);
}

/** @param {number} steps */
function keep(steps) {
  clicked = isStepFirst && steps < 2 ? [] : clicked.slice(0, steps);
  showRun();
}

/**
 * Off the centre of the range, which is often the one state that never moves.
 * @param {HTMLInputElement} field
 * @param {[number, number]} range
 */
function preset(field, [low, high]) {
  field.value = String(Math.min(Math.max(Number(short(0.25 * low + 0.75 * high)), low), high));
  field.oninput = showRun;
}

starts.forEach((field, i) => preset(field, model.range[reported[i]]));
model.input_range?.forEach((range, i) => preset(inputs[i], range));
if (startChoice) startChoice.onchange = showRun;
all("#events button").forEach((button, i) => {
  button.onclick = () => append([model.events[i]]);
});
for (const button of all("[data-word]")) {
  button.onclick = () => {
    clicked = [];
    append(JSON.parse(button.dataset.word ?? "[]"));
    one("#explorer").scrollIntoView();
  };
}
one("#again").onclick = () => append(Array(10).fill(clicked[clicked.length - 1].event));
one("#undo").onclick = () => keep(clicked.length - 1);
one("#reset").onclick = () => keep(0);
showRun();
