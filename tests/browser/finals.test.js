// Final reads, and who missed which update.

import assert from "node:assert/strict";
import { test } from "node:test";

import { ids, open, texts } from "./pages.js";
import { edn } from "./support.js";

test("lost updates are marked, and convergence and staleness stand beside the levels", async (t) => {
  const calls = [
    "client,start,end,op,value,result,final",
    "a,10,20,add,1,,",
    "a,30,40,add,2,,",
    "b,90,95,read,,[1],true\n",
  ];
  const { page } = await open(t, { "calls.csv": calls.join("\n") }, [
    "--type",
    "set",
    "--staleness",
    "--time-unit",
    "ms",
  ]);
  assert.match(await page.textContent("h1"), /convergence is violated/);
  assert.deepEqual((await texts(page, ".levels span")).slice(6), ["violated", "50 ms"]);
  await page.press(".mark.lost", "Enter");
  assert.match(await page.textContent(".detail"), /by process a.*add 2.* Every final query misses it/);
});

/** Of 300 adds, which are no run of numbers, replica n2 misses a dozen and both miss the last. */
function diverged() {
  const added = Array.from({ length: 300 }, (_, turn) => 2 * turn);
  const final = (client, node, values) => `${client},9000,9001,read,,[${values.join(" ")}],true,${node}`;
  const calls = [
    "client,start,end,op,value,result,final,node",
    ...added.map((value) => `a,${value},${value + 1},add,${value},,,n1`),
    final("b", "n1", added.slice(0, -1)),
    final("c", "n2", added.slice(0, -1).toSpliced(100, 12)),
  ];
  return { "calls.csv": `${calls.join("\n")}\n` };
}

test("a final read is marked and whole, and says what it misses", async (t) => {
  const { page } = await open(t, diverged(), ["check", "--expect", "eventual"]);
  await page.click(".mark.final");
  const finals = await ids(page, ".execution .op.final");
  assert.equal(finals.length, 2);
  assert.match(await page.textContent(".execution .op.final small"), /n1, final$/);
  assert.equal((await page.textContent(".detail pre")).match(/\d+/g).length, 299);
  await page.click(`.execution .op[data-id="${finals[1]}"]`);
  assert.equal(await page.locator(".detail .misses li").count(), 12);
});

test("a crowd of missed updates opens, and each says who missed it", async (t) => {
  const { page } = await open(t, diverged(), ["check", "--expect", "eventual"]);
  await page.press(".mark.missed", "Enter");
  assert.match(await page.getAttribute(".mark.missed", "title"), /\(add 200\) and 11 more$/);
  assert.equal(await page.locator(".execution .op.missed").count(), 12);
  assert.match((await texts(page, ".detail .missers li")).join(), /^op \d+, by process c on n2$/);

  await page.click(".missing summary");
  await page.locator(".missing td").first().waitFor();
  const missers = await texts(page, ".missing td:last-child");
  assert.equal(missers.filter((text) => text.startsWith("process c on n2")).length, 12);
  assert.deepEqual(missers.slice(12), ["every final query"]);
});

test("consecutive numbers in a read are a range", async (t) => {
  const added = [...Array(500).keys()];
  const calls = [...added.map((value) => [0, "add", value]), [1, "read", `#{${added.toSpliced(250, 1).join(" ")}}`]];
  const { page } = await open(t, { "set.edn": edn(calls) }, ["check", "--level", "weak"]);
  await page.fill("[name=operation]", "500");
  await page.press("[name=operation]", "Enter");
  assert.equal(await page.textContent(".detail pre"), "read -> #{0..249 251..499}");
});

test("staleness that was asked for and could not be measured says why", async (t) => {
  const calls = "client,start,end,op,value,result\na,10,20,write,1,\na,30,40,read,,\n";
  const { page } = await open(t, { "calls.csv": calls }, ["check", "--expect", "read-your-writes", "--staleness"]);
  assert.match(await page.textContent(".findings"), /Staleness.* not measured/);
});
