// What the tests share: a headless Chromium, and ways to look at a page in it.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before } from "node:test";

import { launch, writePage } from "./support.js";

let browser;
before(async () => (browser = await launch()));
after(() => browser?.close());

/** Measures the files, opens the page, and fails the test if the page errs or fetches anything. */
export async function open(t, files, flags, options = {}) {
  // By default a loaded machine would get a longer counterexample, or none.
  const { url, bytes } = writePage(files, [...flags, "--explain-time", "1m"]);
  const page = await browser.newPage(options);
  page.setDefaultTimeout(Number(process.env.PATIENCE_MS ?? 60_000));
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => request.isNavigationRequest() || faults.push(request.url()));
  t.after(() => page.close().then(() => assert.deepEqual(faults, [])));
  await page.goto(url);
  return { page, bytes };
}

export const ids = (page, selector) => page.$$eval(selector, (ops) => ops.map((op) => Number(op.dataset.id)));
export const texts = (page, selector) => page.locator(selector).allTextContents();
export const read = (path) => readFileSync(new URL(path, import.meta.url), "utf8");

/** Whether nothing hides it, or has to be scrolled for it. */
export const isInView = (page, selector) =>
  page.$eval(selector, (op) => {
    const { x, y, width, height } = op.getBoundingClientRect();
    return op.contains(document.elementFromPoint(x + width / 2, y + height / 2));
  });

/** Where something lies along the overview's axis, from 0 to 1. */
export async function shares(page, selector) {
  const [axis, box] = await Promise.all([".latency .u-over", selector].map((part) => page.locator(part).boundingBox()));
  return [box.x, box.x + box.width].map((x) => Number(((x - axis.x) / axis.width).toFixed(2)));
}

/** The id of the call that has the focus. */
export const focused = (page) => page.evaluate(() => Number(document.activeElement.dataset.id));
