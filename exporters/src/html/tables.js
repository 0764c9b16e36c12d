// Fills the table of transitions and the large matrices on demand, so that a large model opens at once.

const ROWS_AT_A_TIME = 100;

const filter = /** @type {HTMLInputElement} */ (one("#filter"));
/** How each guard reads where it fails, and where it holds. @type {[string, string][]} */
const conditions = JSON.parse(one("#transitions").dataset.conditions ?? "[]");

let rowLimit = ROWS_AT_A_TIME;

/**
 * Each way through the choices: its conditions, and where it leads.
 * @param {Target} to
 * @param {string} before
 * @returns {[string, number | "unknown"][]}
 */
function branches(to, before = "") {
  if (to === null || typeof to === "string") return [[before, positionOf(to)]];
  const [fails, holds] = conditions[guards.get(to.if)?.index ?? 0];
  return [...branches(to.then, `${before} [${holds}]`), ...branches(to.else, `${before} [${fails}]`)];
}

/** @param {number | "start"} from */
function row(from) {
  /** @type {Map<string, {events: string[], condition: string, to: number | "unknown"}>} */
  const merged = new Map();
  for (const event of from === "start" && isStepFirst ? [null] : model.events) {
    for (const [condition, to] of branches(target(from, event))) {
      const edge = merged.get(to + condition) ?? { events: [], condition, to };
      if (event !== null) edge.events.push(event);
      merged.set(to + condition, edge);
    }
  }
  const edges = [...merged.values()].map(({ events, condition, to }) => {
    const end = element("b", typeof to === "number" ? model.locations[to].name : to);
    end.classList.toggle("unknown", to === "unknown");
    return element("span", `${events.join(", ")}${condition} → `, end);
  });
  const [name, mode] =
    from === "start" ? ["(start)", ""] : [model.locations[from].name, chips[modeAt(from)].cloneNode(true)];
  return element("tr", element("th", name), element("td", mode), element("td", ...edges));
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
function matrixText({ a, b, c }) {
  const cells = (/** @type {number[]} */ entries) => entries.map((entry) => short(entry).padStart(13)).join("");
  const blocks = (/** @type {number} */ i) => [a[i], ...(b ? [b[i]] : []), [c?.[i] ?? 0]];
  return a.map((_, i) => blocks(i).map(cells).join("  |")).join("\n");
}

all(".mode details").forEach((details, i) => {
  details.ontoggle = () => details.lastElementChild?.replaceChildren(matrixText(model.modes[i]));
});
one("#more").onclick = () => {
  rowLimit *= 2;
  showTransitions();
};
filter.oninput = showTransitions;
showTransitions();
