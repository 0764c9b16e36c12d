// Drives the HTML report in Chromium. SWITCHLEARN names the program; CHROMIUM may name the browser.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, afterEach, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

/** @typedef {import("playwright-core").Page} Page */

const program = process.env.SWITCHLEARN ?? "switchlearn";
const folder = mkdtempSync(join(tmpdir(), "report-"));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
  args: ["--disable-quic"],
});
/** Errors of the script, and attempts to load anything. @type {string[]} */
const faults = [];

afterEach(() => assert.deepEqual(faults.splice(0), []));
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** @param {string} name */
function fixture(name) {
  return fileURLToPath(new URL(`../../fixtures/${name}.json`, import.meta.url));
}

/** @param {string} path */
function served(path) {
  return ["--sim", `'${program}' serve '${path}'`];
}

/**
 * Opens the report that these arguments write.
 * @param {string[]} args
 */
async function report(args, { status = 0, width = 1280 } = {}) {
  const path = join(folder, "report.html");
  const result = spawnSync(program, [...args, "-o", path], { encoding: "utf8" });
  assert.equal(result.status, status, result.stderr);
  const page = await browser.newPage({ viewport: { width, height: 800 }, offline: true });
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => faults.push(message.text()));
  page.on("request", (request) => request.isNavigationRequest() || faults.push(request.url()));
  await page.goto(pathToFileURL(path).href);
  return page;
}

/**
 * @param {Page} page
 * @param {string[]} events
 */
async function click(page, ...events) {
  for (const name of events) await page.locator("#events").getByRole("button", { name, exact: true }).click();
}

/**
 * @param {Page} page
 * @param {string} selector
 */
function texts(page, selector) {
  return page.locator(selector).allTextContents();
}

test("clicking events gives the paper's states, and moves the mark", async () => {
  const page = await report(["convert", fixture("plants/paper_square")]);
  assert.deepEqual(await texts(page, "#state output"), ["0.65", "0.95"]);
  await click(page, "e1", "e2", "e1");
  assert.deepEqual(await texts(page, "#state output"), ["0.33", "-1.2385"]);
  assert.deepEqual(await texts(page, ".node.current text"), ["q1", "A2"]);
  assert.deepEqual(await texts(page, ".edge.current text"), ["e1"]);
  await page.click("#undo");
  assert.deepEqual(await texts(page, "#state output"), ["1.486", "-0.3305"]);
  await page.click("#reset");
  await page.getByLabel("x1").fill("10");
  assert.deepEqual(await texts(page, "#state output"), ["10.15", "7.6"]);
});

test("an event-first model waits for its first event, and a mode's button leads to it", async () => {
  const page = await report(["convert", fixture("models/event_first")]);
  assert.deepEqual(await texts(page, "#position, #state output"), ["Before the first event.", "0.75"]);
  await page.locator(".mode", { hasText: "filling" }).getByRole("button").click();
  assert.deepEqual(await texts(page, "#position b, #state output"), ["pumping", "1.75"]);
});

test("an unknown transition is announced, and ends the run", async () => {
  const page = await report(["convert", fixture("models/partial")]);
  assert.match(await page.innerText("#warnings"), /1 of 4 were never observed/);
  assert.deepEqual(await texts(page, "#words li"), ["go,go"]);
  await click(page, "go", "go");
  assert.deepEqual(await texts(page, ".node.current text, #state output"), ["unknown", "?"]);
  assert.equal(await page.locator("#events button:enabled").count(), 0);
});

test("the reader sets each step's inputs, and sees only the reported variables", async () => {
  const page = await report(["convert", fixture("exports/driven")]);
  assert.deepEqual(await texts(page, "#state tbody th, #traces b"), ["speed", "speed"]);
  await page.getByLabel("speed").fill("1");
  await page.getByLabel("volts").fill("2");
  await page.getByLabel("load[1]").fill("0");
  await click(page, "hit");
  assert.deepEqual(await texts(page, "#state output"), ["2.25"]);
  await page.getByLabel("load[1]").fill("1");
  await click(page, "miss");
  assert.deepEqual(await texts(page, "#state output"), ["4.125"]);
  assert.equal(await page.locator("#traces rect").count(), 3);
  await page.getByLabel("volts").fill("3");
  assert.equal(await page.locator("#events button:enabled").count(), 0);
});

test("guards choose the branch, from either start", async () => {
  const page = await report(["convert", fixture("exports/guarded")]);
  await page.getByLabel("room").fill("21");
  await page.getByLabel("outside").fill("8");
  await click(page, "tick");
  assert.deepEqual(await texts(page, "#position b, #state output"), ["off", "19.375"]);
  await page.selectOption("#start", "on");
  assert.deepEqual(await texts(page, "#position b, #state output"), ["on", "22.375"]);
  assert.deepEqual(await texts(page, ".edge.current text"), ["[room < 22]"]);
  await page.click("#again");
  assert.match(await page.innerText("#position"), /^Step 11 /);
  assert.ok((await texts(page, "#transitions td > span")).includes("tick [room <= 20] → on"));
});

test("names stay text", async () => {
  const model = JSON.parse(readFileSync(fixture("models/awkward"), "utf8"));
  const page = await report(["convert", fixture("models/awkward")]);
  assert.deepEqual(await texts(page, "#events button"), model.events);
  assert.deepEqual(await texts(page, "#state tbody th"), model.variables);
  await click(page, model.events[3]);
  assert.deepEqual(await texts(page, "#position b, #position .chip"), ["in", model.modes[0].name]);
});

test("learn shows its runs and tests, and fits a laptop and a phone", async () => {
  for (const width of [1280, 360]) {
    const page = await report(["learn", ...served(fixture("plants/boost"))], { width });
    assert.equal(await page.locator(".mode .spectrum circle").count(), 4);
    const gaps = await texts(page, ".run figcaption span");
    assert.ok(gaps.length >= 2 && gaps.every((gap) => Number(gap.split(" ").pop()) < 1e-9), String(gaps));
    assert.match(await page.innerText("#evidence"), /Tests passed: [1-9]/);
    assert.ok((await page.evaluate(() => document.documentElement.scrollWidth)) <= width);
  }
});

test("check puts a difference at the top, and plots it", async () => {
  const changed = join(folder, "changed.json");
  writeFileSync(changed, readFileSync(fixture("models/event_first"), "utf8").replace("[[0.5]]", "[[0.25]]"));
  const page = await report(["check", fixture("models/event_first"), ...served(changed)], { status: 1 });
  assert.match(await page.innerText("body"), /differs from the model/);
  const [gap] = await texts(page, ".run figcaption span");
  assert.ok(Number(gap.split(" ").pop()) > 1e-6, gap);
});

test("2000 locations get a table that shows a page at a time", async () => {
  const variables = Array.from({ length: 20 }, (_, i) => `x${i}`);
  const a = variables.map((_, i) => variables.map((_, j) => (i === j ? 0.5 : 0)));
  const locations = Array.from({ length: 2000 }, (_, i) => ({
    name: `q${i}`,
    mode: "m",
    next: { constructor: `q${(i + 1) % 2000}` },
  }));
  const model = { variables, events: ["constructor", "toString"], modes: [{ name: "m", a }], locations };
  const path = join(folder, "large.json");
  writeFileSync(path, JSON.stringify({ format: "switchlearn-model", version: 1, initial: "q0", ...model }));
  const page = await report(["convert", path]);
  assert.equal(await page.locator("#automaton").count(), 0);
  assert.ok((await page.locator("*").count()) < 2000);
  await page.click("#more");
  assert.equal(await page.innerText("#shown"), "200 of 2000 locations");
  await page.fill("#filter", "q1999");
  assert.deepEqual(await texts(page, "#transitions td > span:not(.chip)"), ["constructor → q0", "toString → unknown"]);
  await page.click(".mode summary");
  await page.waitForSelector(".mode pre:not(:empty)");
  assert.equal((await page.innerText(".mode pre")).match(/0\.5/g)?.length, 20);
});
