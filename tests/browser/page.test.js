// Drives the pages that `visearch --html` writes, in headless Chromium.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

const folder = mkdtempSync(join(tmpdir(), "visearch-browser-"));
let browser;

function findBrowser() {
  const paths = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    process.env.PATH.split(delimiter).map((directory) => join(directory, name)),
  );
  return process.env.CHROMIUM ?? paths.find(existsSync) ?? assert.fail("install Chromium, or set CHROMIUM");
}

before(async () => {
  browser = await chromium.launch({ executablePath: findBrowser() });
});

after(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

/** Instant operations, each given as `[process, name, value]`. */
const edn = (operations) => operations.map(([process, f, value]) => `[${process} :ok :${f} ${value}]\n`).join("");

/** Measures the files, opens the page, and fails the test if the page errs or fetches anything. */
async function open(t, files, flags) {
  const paths = Object.keys(files).map((name) => join(folder, name));
  Object.values(files).forEach((text, index) => writeFileSync(paths[index], text));
  const html = join(folder, "page.html");
  rmSync(html, { force: true });
  const run = spawnSync(process.env.VISEARCH, ["measure", "--html", html, ...flags, ...paths], { encoding: "utf8" });
  assert.ok(existsSync(html), run.error ?? run.stderr);

  const page = await browser.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => faults.push(message.text()));
  page.on("request", (request) => request.isNavigationRequest() || faults.push(request.url()));
  t.after(() => assert.deepEqual(faults, []));
  await page.goto(pathToFileURL(html).href);
  return { page, bytes: statSync(html).size };
}

const ids = (page, selector) => page.$$eval(selector, (ops) => ops.map((op) => Number(op.dataset.id)));

// Process 2 sees an update that was made after another, but not that other one.
const relay = [
  [0, "put", "[:x 1]"],
  [0, "put", "[:y 2]"],
  [1, "get", "[:y 2]"],
  [1, "put", "[:z 3]"],
  [2, "get", "[:z 3]"],
  [2, "get", "[:x nil]"],
  [0, "get", "[:y 2]"],
];

test("a history's page has the verdicts, the lanes and the counterexample", async (t) => {
  const { page } = await open(t, { "relay.edn": edn(relay) }, ["--type", "map"]);
  assert.equal(await page.textContent("h1"), "Level: peer");
  const verdicts = await page.locator(".verdicts span").allTextContents();
  assert.deepEqual(verdicts, ["holds", "holds", "holds", "holds", "violated", "violated"]);
  const lanes = await page.locator(".execution .names div").allTextContents();
  assert.deepEqual(lanes, ["process 0", "process 1", "process 2"]);
  assert.deepEqual(await ids(page, ".execution .marked"), [0, 1, 2, 3, 4, 5]);
  assert.equal(await page.locator(".counterexample g.read").count(), 2);
  assert.equal(await page.locator(".counterexample g.forced").count(), 1);
  assert.match(await page.textContent(".counterexample pre"), /^causal \(causal convergence\) is violated/);
  assert.equal(await page.locator(".arbitration li").count(), relay.length);
});

test("pointing at a query shows what it saw, and a click keeps that", async (t) => {
  const { page } = await open(t, { "relay.edn": edn(relay) }, ["--type", "map"]);
  const seen = () => ids(page, ".op.seen");
  await page.hover('.execution .op[data-id="2"]');
  assert.deepEqual(await seen(), [0, 1]);
  assert.match(await page.textContent(".detail"), /sees, in order: op 0 \(put :x 1\), op 1 \(put :y 2\)\.$/);
  await page.hover("h1");
  assert.deepEqual(await seen(), []);
  await page.locator(".arbitration button", { hasText: "get :x" }).click();
  await page.hover("h1");
  assert.deepEqual(await seen(), [3]);
});

test("markup in a value or a file's name stays text", async (t) => {
  const value = '"</pre></script><b id=x>&lt;"';
  const history = edn([[0, "write", value], [0, "read", "nil"]]);
  const { page } = await open(t, { "<i id=y>.edn": history }, ["--type", "register"]);
  assert.equal(await page.locator("#x, #y").count(), 0);
  assert.equal(await page.textContent('.execution .op[data-id="0"] span'), `write ${value}`);
  assert.ok((await page.textContent("pre")).includes(value));
  assert.ok((await page.textContent("header")).includes("<i id=y>.edn"));
});

test("a long history shows the part around its counterexample", async (t) => {
  const writes = Array.from({ length: 20_000 }, (_, value) => [value % 5, "write", value]);
  writes.splice(15_000, 0, [0, "read", 14_990]);
  const { page, bytes } = await open(t, { "long.edn": edn(writes) }, ["--type", "register"]);
  assert.ok(bytes < 300_000, `${bytes} bytes`);
  assert.match(await page.textContent(".execution .note"), /192 of 20001 operations/);
  assert.deepEqual(await ids(page, ".execution .marked"), [14_990, 14_995, 15_000]);
  const read = await page.locator('.execution .op[data-id="15000"]').boundingBox();
  assert.ok(read.x > 0 && read.x + read.width < page.viewportSize().width, "the read is scrolled into view");
});

test("a batch's page counts violations, and opens the weakest histories", async (t) => {
  const keys = Array.from({ length: 500 }, (_, key) => [
    [0, "write", `[${key} 1]`],
    [0, "read", `[${key} ${key === 400 ? 2 : key % 100 === 50 ? "nil" : 1}]`],
  ]);
  const files = { "keys.edn": edn(keys.flat()), "cut.edn": "{:process 0, :type" };
  const { page } = await open(t, files, ["--type", "register", "--independent"]);
  const counts = (level) => page.locator(`tr[data-level=${level}] td.number`).allTextContents();
  assert.deepEqual([await counts("weak"), await counts("basic")], [["1", "0"], ["6", "0"]]);
  assert.match(await page.textContent(".errors"), /cut\.edn: line 1/);
  assert.equal(await page.locator(".entry").count(), 20);
  const weakest = page.locator(".entry").first();
  assert.match(await weakest.locator("summary").textContent(), /^none .*keys\.edn, key 400$/);
  assert.equal(await weakest.locator("pre").isVisible(), false);
  await weakest.locator("summary").click();
  assert.match(await weakest.locator("pre").innerText(), /Likely cause/);
});
