// Writes pages with `visearch --html`, and starts the browser that opens them.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

const folder = mkdtempSync(join(tmpdir(), "visearch-browser-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

export function launch() {
  const paths = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    process.env.PATH.split(delimiter).map((directory) => join(directory, name)),
  );
  const executablePath =
    process.env.CHROMIUM ?? paths.find(existsSync) ?? assert.fail("install Chromium, or set CHROMIUM");
  return chromium.launch({ executablePath });
}

/** Measures the files, or the folders that they are in. The flags may begin with `check`. */
export function writePage(files, flags) {
  const here = mkdtempSync(join(folder, "run-"));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(here, name)), { recursive: true });
    writeFileSync(join(here, name), text);
  }
  const paths = new Set(Object.keys(files).map((name) => name.split("/")[0]));
  const command = [...(flags[0] === "check" ? flags : ["measure", ...flags]), "--html", "page.html", ...paths];
  const run = spawnSync(resolve(process.env.VISEARCH), command, { cwd: here, encoding: "utf8" });
  const html = join(here, "page.html");
  assert.ok(existsSync(html) && statSync(html).size > 0, run.error ?? run.stderr);
  return { url: pathToFileURL(html).href, bytes: statSync(html).size };
}

/** Instant operations, each given as `[process, name, value]`. */
export const edn = (operations) =>
  operations.map(([process, f, value]) => `[${process} :ok :${f} ${value}]\n`).join("");

/**
 * A register under five threads, with a call each millisecond. The nemesis is at work from 60% of the way to
 * 80%. At first writes then time out, which retires their processes, and reads fail. At 70% a read is stale.
 * The call numbered `n` has the id `10 n`.
 */
export function faultyRun(length) {
  const processes = [0, 1, 2, 3, 4];
  const [lines, written] = [[], []];
  const log = (index, process, type, f, value, time) =>
    lines.push(
      `{:index ${index}, :time ${Math.round(time * 1e6)}, :process ${process}, :type :${type}, :f :${f}, :value ${value}}\n`,
    );
  const [start, stale, stop] = [0.6, 0.7, 0.8].map((share) => Math.round((length * share) / 2) * 2 + 1);
  for (let n = 0; n < length; n++) {
    const [thread, isWrite, isCut] = [n % 5, n % 2 === 0, n > start && n <= start + 20];
    const [f, type] = isWrite ? ["write", isCut ? "info" : "ok"] : ["read", isCut ? "fail" : "ok"];
    if (isWrite && !isCut) written.push(n);
    log(10 * n, processes[thread], "invoke", f, isWrite ? n : "nil", n);
    log(
      10 * n + 1,
      processes[thread],
      type,
      f,
      isWrite ? n : written.at(n === stale ? -21 : -1),
      n + (isCut ? 0.8 : 0.1 + (n % 7) / 20),
    );
    if (type === "info") processes[thread] += 5;
    if (n === start) log(10 * n + 2, ":nemesis", "info", "start-partition", '"n1"', n + 0.9);
    if (n === stop) log(10 * n + 2, ":nemesis", "info", "stop-partition", "nil", n + 0.9);
  }
  return { files: { "run.edn": lines.join("") }, stale: 10 * stale };
}
