// How large a run's page is, and how soon Chromium has drawn it: node dist/benchmarks/report.js PAGE.html…

import { statSync } from "node:fs"
import { pathToFileURL } from "node:url"
import { chromium } from "playwright-core"

const TRIES = 5
const DRAWN =
  "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => done(performance.now()))))"

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" })
for (const file of process.argv.slice(2)) {
  const tries = []
  for (let i = 0; i < TRIES; i++) tries.push(await open(file))
  const median = (values: number[]): string => values.sort((a, b) => a - b)[TRIES >> 1].toFixed(2)
  const [wall, cpu] = [median(tries.map(({ wallS }) => wallS)), median(tries.map(({ cpuS }) => cpuS))]
  console.log(
    `${file}: ${(statSync(file).size / 1e6).toFixed(1)} MB, drawn after ${wall} s, of which ${cpu} s on its thread`,
  )
}
await browser.close()

async function open(file: string): Promise<{ wallS: number; cpuS: number }> {
  const page = await browser.newPage({ viewport: { width: 1280, height: 680 } })
  const devtools = await page.context().newCDPSession(page)
  await devtools.send("Performance.enable")
  await page.goto(pathToFileURL(file).href)
  const wallS = (await page.evaluate<number>(DRAWN)) / 1000
  const { metrics } = await devtools.send("Performance.getMetrics")
  await page.close()
  return { wallS, cpuS: metrics.find(({ name }) => name === "ThreadTime")!.value }
}
