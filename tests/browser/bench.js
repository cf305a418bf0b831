// The size of a long run's page, and the time until it is drawn.

import { faultyRun, launch, writePage } from "./support.js";

const browser = await launch();
for (const operations of [100_000, 500_000]) {
  const { url, bytes } = writePage(faultyRun(operations).files, ["--type", "register"]);
  const page = await browser.newPage();
  await page.goto(url);
  await page.waitForSelector(".execution .op");
  const milliseconds = await page.evaluate(
    () => new Promise((drawn) => requestAnimationFrame(() => setTimeout(() => drawn(performance.now())))),
  );
  const aggregated = (await page.locator(".aggregated").count()) > 0 ? ", aggregated" : "";
  console.log(
    `The page of ${operations.toLocaleString("en")} operations${aggregated}: ${(bytes / 1e6).toFixed(1)} MB (target: 10 MB), ` +
      `opens in ${(milliseconds / 1e3).toFixed(2)} s (target: 2 s)`,
  );
}
await browser.close();
