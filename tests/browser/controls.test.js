// Moving about the lanes by mouse, keyboard and touch.

import assert from "node:assert/strict";
import { test } from "node:test";

import { focused, ids, isInView, open, shares } from "./pages.js";
import { faultyRun } from "./support.js";

const register = ["check", "--expect", "linearizable", "--type", "register"];
/** The numbers of the first and the last call in the lanes. */
const shown = (page) => ids(page, ".execution .op").then((all) => [all[0] / 10, all.at(-1) / 10]);

async function enter(page, field, text) {
  await page.fill(`[name=${field}]`, text);
  await page.press(`[name=${field}]`, "Enter");
}

test("a range chosen by mouse or by keyboard opens in the lanes", async (t) => {
  const { page } = await open(t, faultyRun(2000).files, register);
  await page.locator(".latency .u-over").scrollIntoViewIfNeeded();
  const axis = await page.locator(".latency .u-over").boundingBox();
  await page.mouse.move(axis.x + axis.width * 0.1, axis.y + 20);
  await page.mouse.down();
  await page.mouse.move(axis.x + axis.width * 0.15, axis.y + 20, { steps: 3 });
  await page.mouse.up();
  const [first, last] = await shown(page);
  assert.ok(Math.abs(first - 200) < 4 && Math.abs(last - 300) < 4, `${first} to ${last}`);
  assert.deepEqual(await shares(page, ".range"), [0.1, 0.15]);

  await page.press(".fault", "Enter");
  assert.deepEqual(await shown(page), [1202, 1401]);
  assert.equal(await page.locator(".execution .op.fail").count(), 10);
  await page.press("[name=later]", "Enter");
  assert.deepEqual(await shown(page), [1402, 1601]);

  await enter(page, "to", "1.21");
  assert.deepEqual(await shown(page), [1202, 1210]);
});

test("a range can be typed beyond the end of the last one", async (t) => {
  const { page } = await open(t, faultyRun(2000).files, register);
  await enter(page, "from", "0.5");
  await enter(page, "to", "0.6");
  await enter(page, "from", "1.5");
  assert.equal(await page.textContent(".status"), "The range ends before it begins.");
  await enter(page, "to", "1.6");
  assert.deepEqual(await shown(page), [1500, 1600]);
  assert.deepEqual([await page.inputValue("[name=from]"), await page.inputValue("[name=to]")], ["1.5", "1.6"]);
});

test("going to an operation works every time, and there is a way back to the counterexample", async (t) => {
  const { files, stale } = faultyRun(2000);
  const { page } = await open(t, files, register);
  await enter(page, "operation", "19990");
  await page.click("[name=earlier]");
  await page.press("[name=operation]", "Enter");
  assert.ok(await isInView(page, '.execution .op.chosen[data-id="19990"]'));
  await enter(page, "operation", "7");
  assert.equal(await page.textContent(".status"), "The page has no operation 7.");

  await page.click("[name=counterexample]");
  assert.ok(await isInView(page, `.execution .op.chosen[data-id="${stale}"]`));
  await page.getByRole("button", { name: "Back to the counterexample" }).click();
  assert.ok(await isInView(page, `.counterexample .op:focus[data-id="${stale}"]`));
});

test("the focus follows a jump, and the lanes are one stop of the Tab key", async (t) => {
  const { files, stale } = faultyRun(2000);
  const { page } = await open(t, files, register);
  await page.press(`.counterexample .op[data-id="${stale}"]`, "Enter");
  assert.ok(await isInView(page, `.execution .op:focus[data-id="${stale}"]`));
  await page.keyboard.press("ArrowRight");
  assert.equal(await focused(page), stale + 50, "the thread's next call");
  await page.keyboard.press("ArrowDown");
  assert.equal(await focused(page), stale + 60, "the nearest call of the next thread");
  await page.keyboard.press("Tab");
  assert.equal(await page.locator(".execution .op:focus").count(), 0);
  await page.press(".fault", "Enter");
  assert.equal(await focused(page), 12020);
});

for (const viewport of [
  { width: 1280, height: 720 },
  { width: 390, height: 780 },
]) {
  test(`the details of a call are in view beside it, ${viewport.width} pixels wide`, async (t) => {
    const { files, stale } = faultyRun(2000);
    const { page } = await open(t, files, register, { viewport });
    await enter(page, "operation", String(stale));
    assert.ok(await isInView(page, ".execution .op.chosen"));
    const { y, height } = await page.locator(".detail").boundingBox();
    assert.ok(height >= 150 && y >= 0 && y + height <= viewport.height + 1, `${height} pixels from ${y}`);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), "nothing overflows");
  });
}

test("a finger can drag over a range", async (t) => {
  const { page } = await open(t, faultyRun(2000).files, register, { hasTouch: true });
  await page.locator(".latency .u-over").scrollIntoViewIfNeeded();
  const { x, y, width } = await page.locator(".latency .u-over").boundingBox();
  const session = await page.context().newCDPSession(page);
  const touch = (type, ...parts) =>
    session.send("Input.dispatchTouchEvent", {
      type,
      touchPoints: parts.map((part) => ({ x: x + width * part, y: y + 20 })),
    });
  await touch("touchStart", 0.1);
  for (const part of [0.15, 0.2, 0.3]) await touch("touchMove", part);
  await touch("touchEnd");
  await page.locator(".range").waitFor();
  assert.deepEqual(await shares(page, ".range"), [0.1, 0.3]);
});
