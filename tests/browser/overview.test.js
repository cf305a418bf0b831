// The whole run: its charts, its faults and its nodes.

import assert from "node:assert/strict";
import { test } from "node:test";

import { ids, isInView, open, shares, texts } from "./pages.js";
import { edn, faultyRun } from "./support.js";

test("the overview has faults, outcomes, staleness and the counterexample, to scale", async (t) => {
  const { files, stale } = faultyRun(2000);
  const { page } = await open(t, files, ["--type", "register", "--realtime"]);
  assert.equal(await page.textContent(".fault"), 'start-partition "n1"');
  assert.deepEqual(await shares(page, ".band"), [0.6, 0.8]);
  assert.deepEqual(await shares(page, ".mark.marked >> nth=-1").then(([from, to]) => Math.round(5 * (from + to))), 7);
  assert.deepEqual(await texts(page, ".latency .key"), ["ok", "info", "fail"]);
  assert.equal(await page.locator(".chart.staleness canvas").count(), 1);

  await page.evaluate(() => document.querySelector(".counterexample").scrollIntoView());
  assert.ok(await isInView(page, `.counterexample .op[data-id="${stale}"]`), "it opens on the stale read");
  assert.ok((await page.locator(".counterexample svg g").count()) > 0);
  await page.evaluate(() => document.querySelector(".execution .scroller").scrollIntoView());
  assert.ok(await isInView(page, `.execution .op[data-id="${stale}"]`), "and so do the lanes");
  await page.focus(`.execution .op[data-id="${stale}"]`);
  assert.match(
    await page.textContent(".detail"),
    /began at 1\.401 s .* stale by at least 19\.\d ms\..*Nemesis: start-partition/,
  );
  assert.deepEqual(
    await texts(page, ".execution .names div"),
    [0, 1, 2, 3, 4].map((thread) => `thread ${thread}`),
  );
});

/** A register's calls on three nodes, with these events of the nemesis after the first second. */
function withNemesis(...events) {
  const call = (process, second) =>
    ["invoke", "ok"].map(
      (type, half) =>
        `{:process ${process}, :type :${type}, :f :write, :value 1, :node "n${3 - (process % 3)}", :time ${second * 1e9 + half * 1e6}}`,
    );
  const nemesis = events.map(
    ([second, fields]) => `{:process :nemesis, :type :info, :time ${second * 1e9}, ${fields}}`,
  );
  return {
    "run.edn": [...[0, 1, 2, 3].flatMap((process) => call(process, process / 4)), ...nemesis, ...call(0, 10), ""].join(
      "\n",
    ),
  };
}

test("a partition is shown whole, as its sides", async (t) => {
  const nodes = [1, 2, 3, 4, 5].map((node) => `db${node}.a-rather-long-name.example.org`);
  const sides = [nodes.slice(3), nodes.slice(0, 3)];
  const grudge = sides.flatMap((side, place) => side.map((node) => `"${node}" #{"${sides[1 - place].join('" "')}"}`));
  const files = withNemesis([2, ":f :start"], [2.5, `:f :start, :value [:isolated {${grudge.join(", ")}}]`]);
  const { page } = await open(t, files, ["--type", "register"]);
  assert.deepEqual(
    await texts(page, ".faults .side"),
    sides.map((side) => side.join(", ")),
  );
  await page.click(".faults button");
  assert.equal(await page.locator(".detail .side").count(), 2);
});

test("a call of the nemesis that failed lasts only as long as the call", async (t) => {
  const files = withNemesis(
    [2, ":f :move"],
    [2.125, ':f :move, :error "no primary"'],
    [9, ":f :stop"],
    [9.5, ":f :stop"],
  );
  const { page } = await open(t, files, ["--type", "register"]);
  assert.deepEqual(await shares(page, ".band"), [0.2, 0.21]);
  assert.match(await page.textContent(".faults li"), /^2 s to 2\.125 s move +failed: .*no primary/);
});

test("lanes can be grouped by node", async (t) => {
  const { page } = await open(t, withNemesis(), ["--type", "register"]);
  const lanes = () => texts(page, ".execution .names div");
  assert.deepEqual(await lanes(), ["process 0", "process 1", "process 2", "process 3"]);
  await page.selectOption("[name=grouping]", "node");
  assert.deepEqual(await lanes(), ["n1: process 2", "n2: process 1", "n3: process 0", "n3: process 3"]);
  await page.click('.execution .op[data-id="2"]');
  assert.equal(await page.textContent(".detail .record"), "line 3, node n2");
});

test("the charts follow the theme when it changes", async (t) => {
  const { page } = await open(t, faultyRun(200).files, ["--type", "register"]);
  const hasColour = (colour) => {
    const canvas = document.querySelector(".outcomes canvas");
    return canvas
      .getContext("2d")
      .getImageData(0, 0, canvas.width, canvas.height)
      .data.join()
      .includes(`${colour},255`);
  };
  const [light, dark] = ["26,95,196", "125,177,255"];
  await page.waitForFunction(hasColour, light);
  await page.emulateMedia({ colorScheme: "dark" });
  await page.waitForFunction(hasColour, dark);
  assert.equal(await page.evaluate(hasColour, light), false);
});

test("without times the overview counts events, and a very long run is aggregated", async (t) => {
  const writes = Array.from({ length: 125_000 }, (_, value) => [value % 5, "write", value]);
  writes.splice(90_000, 0, [0, "read", 89_990]);
  const { page, bytes } = await open(t, { "long.edn": edn(writes) }, ["--type", "register"]);
  assert.ok(bytes < 3e6, `${bytes} bytes`);
  assert.match(await page.textContent(".overview .note"), /no times.*Aggregated: .* all 125,001 calls/);
  assert.deepEqual(await ids(page, ".execution .op.marked"), [89_990, 89_995, 90_000]);
  const weights = await page.$eval("article script", (data) =>
    JSON.parse(data.textContent).calls.map((call) => call.at(-1)),
  );
  assert.equal(
    weights.reduce((sum, weight) => sum + weight),
    125_001,
  );
});
