// The page of many histories.

import assert from "node:assert/strict";
import { test } from "node:test";

import { open, texts } from "./pages.js";
import { edn } from "./support.js";

/** For each key, a write of 1 and a read of this result. */
const keys = (count, result) =>
  edn(
    Array.from({ length: count }, (_, key) => [
      [0, "write", `[${key} 1]`],
      [0, "read", `[${key} ${result(key)}]`],
    ]).flat(),
  );

test("a campaign's table has a sortable row for each path, and opens the weakest histories", async (t) => {
  const files = {
    "healthy/keys.edn": keys(30, () => 1),
    "stale/keys.edn": keys(200, (key) => (key % 10 === 0 ? "nil" : 1)),
    "corrupt/keys.edn": keys(9, (key) => (key === 4 ? 2 : 1)),
    "corrupt/cut.edn": "{:process 0, :type",
  };
  const { page } = await open(t, files, ["--type", "register", "--independent"]);
  const row = await texts(page, "tbody tr:nth-child(2) td");
  assert.deepEqual(row.slice(1, 9), ["0", "20", "20", "20", "20", "20", "weak", "200"]);
  assert.equal(await page.getAttribute("tfoot .bar", "aria-label"), "none: 1, weak: 20, complete: 218");
  const sortBy = (heading) =>
    page
      .getByRole("button", { name: new RegExp(`^${heading} `) })
      .press("Enter")
      .then(() => texts(page, "tbody th"));
  assert.deepEqual(await sortBy("level"), ["corrupt", "stale", "healthy"]);
  assert.deepEqual(await sortBy("histories"), ["corrupt", "healthy", "stale"]);
  assert.deepEqual(await sortBy("histories"), ["stale", "healthy", "corrupt"]);

  assert.match(await page.textContent(".errors"), /cut\.edn: line 1/);
  assert.equal(await page.locator(".entry").count(), 20);
  const weakest = page.locator(".entry").first();
  assert.match(await weakest.locator("> summary").textContent(), /^level none, as a register .*keys\.edn, key 4$/);
  await weakest.locator("> summary").press("Enter");
  await weakest.locator(".execution .op").first().waitFor();
  assert.equal(await weakest.locator("pre").isVisible(), true);
});

test("each violating row opens a history of its own, however many are weaker", async (t) => {
  const stale = Array.from({ length: 24 }, (_, row) => [`stale-${row}/keys.edn`, keys(2, () => "nil")]);
  const files = {
    "corrupt/keys.edn": keys(30, () => 2),
    "healthy/keys.edn": keys(2, () => 1),
    ...Object.fromEntries(stale),
  };
  const { page } = await open(t, files, ["check", "--expect", "sequential", "--type", "register", "--independent"]);
  assert.deepEqual(await texts(page, "tbody th:not(:has(a))"), ["healthy"]);
  assert.equal(await page.locator(".entry").count(), 25);
  await page.getByRole("link", { name: "stale-23" }).click();
  const entry = page.locator(".entry[open]:focus-within");
  assert.match(await entry.locator("> summary").textContent(), /^sequential is violated.* stale-23.keys\.edn, key 0$/);
  await entry.locator(".counterexample .op").first().waitFor();
});
