// What the page says of the user's demand, the claims, the levels and their evidence.

import assert from "node:assert/strict";
import { test } from "node:test";

import { ids, open, read, texts } from "./pages.js";
import { edn } from "./support.js";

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
  assert.equal(await page.textContent("h1"), "level peer, as a map");
  const verdicts = await page.locator(".levels span").allTextContents();
  assert.deepEqual(verdicts, ["holds", "holds", "holds", "holds", "violated", "violated", "untested"]);
  const lanes = await page.locator(".execution .names div").allTextContents();
  assert.deepEqual(lanes, ["process 0", "process 1", "process 2"]);
  assert.deepEqual(await ids(page, ".execution .op.marked"), [0, 1, 2, 3, 4, 5]);
  assert.equal(await page.locator(".counterexample g.read").count(), 2);
  assert.equal(await page.locator(".counterexample g.forced").count(), 1);
  assert.match(await page.textContent(".counterexample pre"), /^causal \(causal convergence\) is violated/);
  assert.equal(await page.locator(".arbitration li").count(), relay.length);
});

test("the page leads with the demand, then the claims, then the levels", async (t) => {
  const calls = "client,start,end,op,value,result,final\na,10,20,add,1,,\nb,90,95,read,,[],true\n";
  const { page } = await open(t, { "calls.csv": calls }, ["check", "--expect", "eventual"]);
  assert.match(await page.textContent("h1"), /^eventual is violated, as a set/);
  assert.deepEqual(await texts(page, ".counterexample h2"), ["Why eventual is violated"]);
  const tops = await Promise.all(["h1", ".claims", ".levels"].map((part) => page.locator(part).boundingBox()));
  assert.ok(tops[0].y < tops[1].y && tops[1].y < tops[2].y);
  assert.equal(await page.getAttribute(".claims .demanded", "data-claim"), "eventual");
});

test("a run that passes shows no counterexample and no red mark", async (t) => {
  const { page } = await open(t, { "relay.edn": edn(relay) }, ["check", "--expect", "pram"]);
  assert.match(await page.textContent("h1"), /^pram holds, as a map/);
  assert.equal(await page.locator(".counterexample, .marked").count(), 0);
  assert.ok(await page.locator("[name=counterexample]").isHidden());
});

const lostUpdates = [0, 1, 2].flatMap((key) => [
  [0, "txn", `[[:r ${key} nil] [:w ${key} 1]]`],
  [1, "txn", `[[:r ${key} nil] [:w ${key} 2]]`],
]);

test("the map of claims marks the strongest that hold and the weakest that fail", async (t) => {
  const { page } = await open(t, { "txn.edn": edn(lostUpdates) }, []);
  const claims = (selector) => page.$$eval(selector, (tiles) => tiles.map((tile) => tile.dataset.claim));
  assert.equal((await claims(".claims [data-claim]")).length, 19);
  assert.equal(await page.textContent("[data-claim=strict-serializable] b"), "strict-serializable, or linearizable");
  assert.ok((await claims(".claims .holds.boundary")).includes("prefix"));
  assert.deepEqual(await claims(".claims .violated.boundary[data-claim*=snapshot]"), ["parallel-snapshot-isolation"]);
  assert.equal(
    await page.getAttribute("[data-claim=snapshot-isolation]", "data-implies"),
    "parallel-snapshot-isolation prefix",
  );
  await page.locator(".claims path").first().waitFor({ state: "attached" });
  await page.click("[data-claim=parallel-snapshot-isolation] button");
  assert.match(
    await page.textContent(".counterexample[open]:focus-within h2"),
    /^Why parallel-snapshot-isolation is violated/,
  );
});

test("anomalies are listed with their counts, and each leads to its example", async (t) => {
  const { page } = await open(t, { "txn.edn": edn(lostUpdates) }, ["check", "--expect", "snapshot-isolation"]);
  const [name, , count] = await texts(page, ".anomalies tbody td");
  assert.deepEqual([name, count], ["lost update", "3"]);
  await page.click(".anomalies button");
  assert.deepEqual(await ids(page, ".execution .op"), [0, 1]);
});

test("transactions are drawn as their cycle, with each edge's kind and key", async (t) => {
  for (const length of [2, 3, 4, 5]) {
    const turns = [...Array(length).keys()];
    const skew = turns.map((turn) => [
      turn,
      "txn",
      `[[:w :aside ${turn}] [:r ${turn} nil] [:w ${(turn + 1) % length} 1]]`,
    ]);
    const { page } = await open(t, { "txn.edn": edn(skew) }, ["check", "--expect", "serializable"]);
    assert.deepEqual(
      (await texts(page, ".cycle .edge text")).sort(),
      turns.map((key) => `rw ${key}`),
    );
    assert.equal(await page.textContent('.cycle .op[data-id="0"] span'), "r 0 nil\nw 1 1\n+1 on other keys");
    assert.ok((await texts(page, ".cycle li")).includes(`rw 0 Op 0 read key 0 without the write of op ${length - 1}.`));
    const boxes = await page.$$eval(".cycle :is(.op, text)", (parts) =>
      parts.map((part) => part.getBoundingClientRect().toJSON()),
    );
    const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    assert.ok(boxes.every((one, place) => !boxes.slice(0, place).some((other) => overlap(one, other))));
  }
});

test("the lanes show the steps that matter of a counterexample's transactions", async (t) => {
  const asides = [...Array(8).keys()].map((key) => `[:w ${key} 9]`).join(" ");
  const fractured = [
    [0, "txn", `[${asides} [:w :x 1] [:w :y 1]]`],
    [1, "txn", "[[:r :x 1] [:r :y nil]]"],
  ];
  const { page } = await open(t, { "txn.edn": edn(fractured) }, ["check", "--expect", "read-atomic"]);
  assert.deepEqual((await texts(page, ".cycle .edge text")).sort(), ["rw :y", "wr :x"]);
  assert.deepEqual(await texts(page, ".execution .op span"), ["w :x 1\nw :y 1\n+8 on other keys", "r :x 1\nr :y nil"]);
  await page.click('.cycle .op[data-id="0"]');
  assert.equal((await page.textContent(".detail pre")).split("\n").length, 10);
});

test("a read of a failed write is drawn with that write", async (t) => {
  const history = "[0 :invoke :write 7] [0 :fail :write 7] [1 :invoke :read nil] [1 :ok :read 7]\n";
  const { page } = await open(t, { "aborted.edn": history }, ["--type", "register"]);
  assert.deepEqual(await texts(page, ".counterexample .op small"), ["op 0 :fail", "op 2"]);
});

test("pointing at a query shows what it saw, and a click keeps that", async (t) => {
  const { page } = await open(t, { "relay.edn": edn(relay) }, ["--type", "map"]);
  const seen = () => ids(page, ".op.seen");
  await page.hover('.execution .op[data-id="2"]');
  assert.deepEqual(await seen(), [0, 1]);
  assert.deepEqual(await texts(page, ".detail .sees li"), ["op 0 (put :x 1)", "op 1 (put :y 2)"]);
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
        const amount = ({ lastChild }) => Number(lastChild.textContent.split(" ").at(-1));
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

test("the page closes what an operation sees under the rules of a claim", async (t) => {
  const txn = (process, steps) => [process, "txn", `[${steps}]`];
  const followed = [
    [0, "add", 1],
    [1, "read", "[1]"],
    [1, "add", 2],
    [2, "read", "[1 2]"],
    [2, "read", "[]"],
  ];
  const snapshots = [
    txn(0, "[:w :x 1]"),
    txn(1, "[:r :x 1] [:w :y 1]"),
    txn(2, "[:r :y 1] [:r :z nil] [:w :w 1]"),
    txn(2, "[:r :w nil] [:w :z 1]"),
  ];
  for (const [claim, calls, observer] of [
    ["writes-follow-reads", followed, 3],
    ["snapshot-isolation", snapshots, 2],
  ]) {
    const { page } = await open(t, { "calls.edn": edn(calls) }, ["check", "--expect", claim]);
    assert.equal(await page.textContent(".execution h2"), `The calls, and why ${claim} holds`);
    await page.click(`.execution .op[data-id="${observer}"]`);
    assert.deepEqual(await ids(page, ".op.seen"), claim === "snapshot-isolation" ? [0, 1] : [0, 2]);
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

test("the plotting library is its npm package's, unchanged", () => {
  for (const path of ["LICENSE", "dist/uPlot.iife.min.js", "dist/uPlot.min.css"]) {
    assert.ok(
      read(`../../src/report/html/uplot/${path.replace("dist/", "")}`) === read(`node_modules/uplot/${path}`),
      path,
    );
  }
});
