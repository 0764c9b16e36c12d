// What the other scripts share. The page joins all of them into one module.

/**
 * The parts of the model file that the page needs.
 * @typedef {{name: string, a: number[][], b?: number[][], c?: number[]}} Mode
 * @typedef {{name: string, x: number[], u?: number[], at_least: number}} Guard
 * @typedef {string | null | Choice} Target
 * @typedef {{if: string, then: Target, else: Target}} Choice
 * @typedef {{name: string, mode: string, next: Record<string, Target>}} Place
 * @typedef {{variables: string[], hidden?: string[], events: string[], step: number,
 *   range: [number, number][], input_range?: [number, number][], guards?: Guard[], modes: Mode[],
 *   locations: Place[], initial: Target | Record<string, Target>, other_starts?: string[]}} Model
 */

/**
 * Where a run stands: the index of a location, before the first step, or past what is known.
 * @typedef {number | "start" | "unknown"} Position
 */

/* exported model, guards, isStepFirst, chips, element, short, modeAt, positionOf, target */

/** @type {Model} */
const model = JSON.parse(one("#model").textContent ?? "");
const guards = new Map((model.guards ?? []).map((guard, index) => [guard.name, { ...guard, index }]));
const isStepFirst = one("#stepper").dataset.first === "step";
const locationIndex = new Map(model.locations.map(({ name }, index) => [name, index]));
const modeIndex = new Map(model.modes.map(({ name }, index) => [name, index]));
const chips = all(".mode .chip");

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
function short(value, digits = 6) {
  return String(Number(value.toPrecision(digits)));
}

/** @param {number} location */
function modeAt(location) {
  return modeIndex.get(model.locations[location].mode) ?? 0;
}

/**
 * @param {string | null} name
 * @returns {number | "unknown"}
 */
function positionOf(name) {
  return (name === null ? undefined : locationIndex.get(name)) ?? "unknown";
}

/**
 * @param {number | "start"} from
 * @param {string | null} event Null for the step before any event.
 * @returns {Target}
 */
function target(from, event) {
  if (event === null) return from === "start" ? /** @type {Target} */ (model.initial) : model.locations[from].name;
  const targets = from === "start" ? Object(model.initial) : model.locations[from].next;
  return Object.hasOwn(targets, event) ? targets[event] : null;
}
