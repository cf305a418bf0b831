// Drives the pages that `visearch --html` writes, in headless Chromium.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";

import { edn, faultyRun, launch, writePage } from "./support.js";

let browser;
before(async () => (browser = await launch()));
after(() => browser?.close());

/** Measures the files, opens the page, and fails the test if the page errs or fetches anything. */
async function open(t, files, flags) {
  const { url, bytes } = writePage(files, flags);
  const page = await browser.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => faults.push(message.text()));
  page.on("request", (request) => request.isNavigationRequest() || faults.push(request.url()));
  t.after(() => page.close().then(() => assert.deepEqual(faults, [])));
  await page.goto(url);
  return { page, bytes };
}

const ids = (page, selector) => page.$$eval(selector, (ops) => ops.map((op) => Number(op.dataset.id)));
const texts = (page, selector) => page.locator(selector).allTextContents();
const read = (path) => readFileSync(new URL(path, import.meta.url), "utf8");

/** Whether nothing hides it, or has to be scrolled for it. */
const isInView = (page, selector) =>
  page.$eval(selector, (op) => {
    const { x, y, width, height } = op.getBoundingClientRect();
    return op.contains(document.elementFromPoint(x + width / 2, y + height / 2));
  });

/** Where something lies along the overview's axis, from 0 to 1. */
async function shares(page, selector) {
  const [axis, box] = await Promise.all([".latency .u-over", selector].map((part) => page.locator(part).boundingBox()));
  return [box.x, box.x + box.width].map((x) => Number(((x - axis.x) / axis.width).toFixed(2)));
}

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
  assert.deepEqual(verdicts, ["holds", "holds", "holds", "holds", "violated", "violated", "untested"]);
  const lanes = await page.locator(".execution .names div").allTextContents();
  assert.deepEqual(lanes, ["process 0", "process 1", "process 2"]);
  assert.deepEqual(await ids(page, ".execution .op.marked"), [0, 1, 2, 3, 4, 5]);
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

test("what the page says a read saw gives its result, at each level and under a rule", async (t) => {
  const counters = { "counter.edn": read("../released/results/counter.edn") };
  const timed = (line, at) =>
    line.replace(/^\[(\d+) (:\w+) (:\w+) (.*)\]$/, `{:process $1, :type $2, :f $3, :value $4, :time ${at}}`);
  const withTimes = {
    "counter.edn": counters["counter.edn"].replaceAll("]] [", "]]\n[").split("\n").map(timed).join("\n"),
  };
  for (const [files, rule] of [
    [counters, []],
    [withTimes, ["--max-staleness", "8ns"]],
  ]) {
    const { page } = await open(t, files, ["--type", "counter", "--independent", "--realtime", ...rule]);
    await page.$$eval(".entry", (entries) =>
      Promise.all(entries.map((entry) => new Promise((done) => Object.assign(entry, { ontoggle: done, open: true })))),
    );
    const sums = await page.$$eval(".execution:has(.arbitration) .op.query", (reads) =>
      reads.map((op) => {
        op.focus();
        const amount = ({ title }) => Number(title.split(" ").at(-1));
        return [
          amount(op),
          [...op.closest(".stage").querySelectorAll(".op.seen")].reduce((sum, add) => sum + amount(add), 0),
        ];
      }),
    );
    assert.ok(sums.filter(([result]) => result > 0).length >= 4);
    for (const [result, seen] of sums) assert.equal(seen, result);
  }
});

test("markup in a value, a name or a path stays text", async (t) => {
  const markup = "</script><!--<b id=x>";
  const event = (process, type, f, value, time) => JSON.stringify({ process, type, f, value, time });
  const lines = [
    event(markup, "invoke", "write", markup, 1),
    event(markup, "ok", "write", markup, 2),
    event("nemesis", "info", markup, markup, 3),
    event(markup, "invoke", "read", null, 4),
    event(markup, "ok", "read", null, 5),
  ];
  const history = `${lines.join("\n")}\n`;
  const { page } = await open(t, { "<i id=y>.jsonl": history }, ["--type", "register"]);
  await page.hover('.execution .op[data-id="3"]');
  for (const part of ['.execution .op[data-id="0"] span', "pre", ".execution .names", ".fault", ".detail"]) {
    assert.ok((await page.textContent(part)).includes(markup), part);
  }
  assert.ok((await page.textContent("header")).includes("<i id=y>.jsonl"));
  assert.equal(await page.locator("#x, #y").count(), 0);

  const batch = await open(t, { "<i id=y>/a.jsonl": history, "<i id=y>/b.edn": `[0 :ok "${markup}"` }, [
    "--type",
    "register",
  ]);
  assert.deepEqual(await texts(batch.page, "tbody th"), ["<i id=y>"]);
  assert.equal(await batch.page.locator("#x, #y").count(), 0);
});

test("the overview has faults, outcomes, staleness and the counterexample, to scale", async (t) => {
  const { files, stale } = faultyRun(2000);
  const { page } = await open(t, files, ["--type", "register", "--realtime"]);
  assert.equal(await page.textContent(".fault"), 'start-partition "n1"');
  assert.deepEqual(await shares(page, ".band"), [0.6, 0.8]);
  assert.deepEqual(await shares(page, ".mark.marked >> nth=-1").then(([from, to]) => Math.round(5 * (from + to))), 7);
  assert.deepEqual(await texts(page, ".latency .key"), ["ok", "info", "fail"]);
  assert.equal(await page.locator(".chart.staleness canvas").count(), 1);

  assert.ok(await isInView(page, `.counterexample .op[data-id="${stale}"]`), "it opens on the stale read");
  assert.ok((await page.locator(".counterexample svg g").count()) > 0);
  await page.evaluate(() => document.querySelector(".execution .scroller").scrollIntoView());
  assert.ok(await isInView(page, `.execution .op[data-id="${stale}"]`), "and so do the lanes");
  await page.focus(`.execution .op[data-id="${stale}"]`);
  assert.match(
    await page.textContent(".detail"),
    /began at 1\.401 s .* stale by at least 19\.\d ms\. Nemesis: start-partition/,
  );
  assert.deepEqual(
    await texts(page, ".execution .names div"),
    [0, 1, 2, 3, 4].map((thread) => `thread ${thread}`),
  );
});

test("a range chosen by mouse or by keyboard opens in the lanes", async (t) => {
  const { page } = await open(t, faultyRun(2000).files, ["--type", "register"]);
  const shown = () => ids(page, ".execution .op").then((all) => [all[0] / 10, all.at(-1) / 10]);
  await page.locator(".latency .u-over").scrollIntoViewIfNeeded();
  const axis = await page.locator(".latency .u-over").boundingBox();
  await page.mouse.move(axis.x + axis.width * 0.1, axis.y + 20);
  await page.mouse.down();
  await page.mouse.move(axis.x + axis.width * 0.15, axis.y + 20, { steps: 3 });
  await page.mouse.up();
  const [first, last] = await shown();
  assert.ok(Math.abs(first - 200) < 4 && Math.abs(last - 300) < 4, `${first} to ${last}`);
  assert.deepEqual(await shares(page, ".range"), [0.1, 0.15]);

  await page.press(".fault", "Enter");
  assert.deepEqual(await shown(), [1202, 1401]);
  assert.equal(await page.locator(".execution .op.fail").count(), 10);
  await page.press("[name=later]", "Enter");
  assert.deepEqual(await shown(), [1402, 1601]);

  await page.fill("[name=to]", "1.21");
  await page.press("[name=to]", "Enter");
  assert.deepEqual(await shown(), [1202, 1210]);
  await page.fill("[name=operation]", "19990");
  await page.press("[name=operation]", "Enter");
  assert.ok(await isInView(page, '.execution .op.chosen[data-id="19990"]'));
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
  assert.deepEqual((await texts(page, ".verdicts span")).slice(6), ["violated", "50 ms"]);
  await page.press(".mark.lost", "Enter");
  assert.match(await page.textContent(".detail"), /\(add 2\) by process a .* Every final query misses it/);
});

test("a counterexample shows the steps of its transactions that matter", async (t) => {
  const fractured = [
    [0, "txn", "[[:w :x 1] [:w :aside 9] [:w :y 1]]"],
    [1, "txn", "[[:r :x 1] [:r :y nil]]"],
  ];
  const { page } = await open(t, { "txn.edn": edn(fractured) }, ["--type", "map"]);
  assert.deepEqual(await texts(page, ".counterexample .op span"), [
    "w :x 1\nw :y 1\n+1 on other keys",
    "r :x 1\nr :y nil",
  ]);
  assert.ok((await page.locator(".counterexample g.read").count()) > 0);
  assert.equal(await page.textContent('.execution .op[data-id="0"] span'), "w :x 1\nw :aside 9\nw :y 1");
});

test("a read of a failed write is drawn with that write", async (t) => {
  const history = "[0 :invoke :write 7] [0 :fail :write 7] [1 :invoke :read nil] [1 :ok :read 7]\n";
  const { page } = await open(t, { "aborted.edn": history }, ["--type", "register"]);
  assert.deepEqual(await texts(page, ".counterexample .op small"), ["op 0 :fail", "op 2"]);
});

test("a campaign's table has a sortable row for each path, and opens the weakest histories", async (t) => {
  const keys = (count, result) =>
    edn(
      Array.from({ length: count }, (_, key) => [
        [0, "write", `[${key} 1]`],
        [0, "read", `[${key} ${result(key)}]`],
      ]).flat(),
    );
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
  assert.match(await weakest.locator("> summary").textContent(), /^none .*keys\.edn, key 4$/);
  await weakest.locator("> summary").press("Enter");
  await weakest.locator(".execution .op").first().waitFor();
  assert.equal(await weakest.locator("pre").isVisible(), true);
});

test("the plotting library is its npm package's, unchanged", () => {
  for (const path of ["LICENSE", "dist/uPlot.iife.min.js", "dist/uPlot.min.css"]) {
    assert.ok(
      read(`../../src/report/html/uplot/${path.replace("dist/", "")}`) === read(`node_modules/uplot/${path}`),
      path,
    );
  }
});
