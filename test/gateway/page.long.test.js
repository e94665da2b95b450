import { once } from "node:events"
import { createServer } from "node:http"
import { join } from "node:path"
import { expect, onTestFinished, test } from "vitest"
import { HOSTILE_NAME } from "../observe/browser.js"
import { range } from "../support/network.js"
import { mpmesh, scratchFile, scratchFolder } from "../support/programs.js"
import { eventually, startMpmesh } from "../support/usb-board.js"
import { figureOf, rowOf, useLivePage } from "./page.js"
import { fleetFile, startWatched } from "./watched.js"

const open = useLivePage()

test("a relay dies on the page, its traffic moves, and the link log can be planned from and replayed", async context => {
  const relay = (id, name) => ({ id, name, settings: { role: "relay" } })
  const scenario = {
    duration: 3600,
    nodes: [{ id: 1 }, relay(2, "Tower"), relay(3, "Barn"), { id: 4, name: "Well" }],
    links: [
      [1, 2, -60],
      [2, 4, -60],
      [1, 3, -84],
      [3, 4, -84],
    ].map(([from, to, rssi]) => ({ from, to, rssi })),
    events: [{ at: 45, kill: 2 }],
  }
  const log = join(scratchFolder(), "links.csv")
  // Started first, since Chromium takes a while, and the page must see the relay alive.
  const page = await open(context, "about:blank")
  const run = startMpmesh([
    "gateway",
    "--sim",
    scratchFile("farm.yaml", JSON.stringify(scenario)),
    "--speed",
    "5",
    "--web",
    "0",
    "--link-log",
    log,
  ])
  await eventually(() => expect(run.stderr).toContain("http://"))
  await page.goto(/http\S+/.exec(run.stderr)[0])
  const path = () => page.locator(".path.primary").getAttribute("data-nodes")
  const result = async (button, expected) => {
    await page.getByRole("button", { name: button }).click()
    await eventually(async () => expect(await page.getByRole("status").textContent()).toMatch(expected))
  }

  await page.locator('[data-node="4"]').click()
  await eventually(async () => expect(await path()).toBe("4 2 1"))
  await page.locator('[data-node="2"].down').waitFor()
  await eventually(async () => expect(await path()).toBe("4 3 1"))
  expect(await rowOf(page, 2).textContent()).toContain("silent")

  await result("Ping", /^Answered in \d+ ms/)
  await result("Trace route", /ms → Barn −\d+ dBm → Well/)
  await page.getByLabel("Command").fill("pump on")
  await result("Send", "Delivered.")
  await page.getByRole("button", { name: "Close" }).click()
  await eventually(async () =>
    expect(await page.locator("[aria-label='Needs attention'] .concern b").allTextContents()).toEqual([
      "Tower is silent",
      "Barn is a single point of failure",
    ]),
  )

  run.child.kill("SIGTERM")
  expect(await run.status).toBe(0)
  expect(run.stdout).toContain(Buffer.from("pump on").toString("hex"))
  expect(mpmesh(["plan", log, "--sink", "1"])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/4\D+2\D+1/),
  })
  const flows = scratchFile(
    "flows.yaml",
    "duration: 10\nnodes: [{ id: 1 }, { id: 4 }]\nflows: { from: 4, to: 1, count: 5, reliable: true }",
  )
  expect(
    JSON.parse(mpmesh(["sim", flows, "--links", log, "--engine", "native", "--json"]).stdout).delivered,
  ).toBe(5)
})

test("names and payloads stay text, a token is asked for, and the page outlives the gateway", async context => {
  const token = "0123456789abcdef"
  const flags = {
    webTokenFile: scratchFile("token", token),
    fleet: fleetFile([{ id: 7, name: HOSTILE_NAME }]),
  }
  const first = await startWatched({ web: "0", ...flags })
  first.board.hear(7, { [HOSTILE_NAME]: HOSTILE_NAME })
  first.health(7, [[1, -70]], { batteryV: 3, version: HOSTILE_NAME })
  const page = await open(context, first.url)
  await page.getByLabel("token").fill(token)
  await page.keyboard.press("Enter")
  await page.locator(".concern").click()
  await eventually(async () =>
    expect(await page.getByLabel("Readings").textContent()).toBe(HOSTILE_NAME.repeat(2)),
  )
  expect(await page.locator("img").count()).toBe(0)

  await first.stop()
  await page.getByRole("alert").waitFor()
  const second = await startWatched({ web: new URL(first.url).port, ...flags })
  second.board.hear(8, "21.5")
  await page.getByRole("alert").waitFor({ state: "hidden" })
  expect(await rowOf(page, 8).textContent()).toContain("21.5")
  expect(await rowOf(page, 7).textContent()).toContain("3.00 V")
})

test("a page of another origin in the same browser gets nothing, and sends nothing", async context => {
  const { url, board } = await startWatched({ web: "0" })
  const other = createServer((_, response) => response.end("<!doctype html><body>")).listen(0, "127.0.0.1")
  await once(other, "listening")
  onTestFinished(() => void other.close())
  const page = await open(context, "about:blank")
  page.removeAllListeners("console")
  await page.goto(`http://127.0.0.1:${other.address().port}/`)
  const outcomes = await page.evaluate(async url => {
    const post = { method: "POST", body: '{"action":"command","node":7,"text":"open"}' }
    const frame = Object.assign(globalThis.document.createElement("iframe"), { src: url })
    await new Promise(resolve =>
      globalThis.document.body.appendChild(frame).addEventListener("load", resolve),
    )
    const tries = [
      fetch(`${url}updates`),
      fetch(`${url}actions`, { ...post, mode: "no-cors" }),
      fetch(`${url}actions`, { ...post, headers: { "content-type": "application/json" } }),
    ]
    return (await Promise.allSettled(tries)).map(({ status }) => status)
  }, url)
  expect(outcomes).toEqual(["rejected", "rejected", "rejected"])
  expect(page.frames()[1].url()).not.toBe(url)
  expect(board.commands()).toEqual([])
})

test("among a thousand nodes with no places, any can be found and followed", async context => {
  const { url, board, health } = await startWatched({ web: "0" })
  for (const node of range(2, 999)) {
    const next = Math.ceil((node - 1) / 3)
    health(
      node,
      [next, next + 1, node - 1].map(id => [id, -70 - (node % 20)]),
      { hops: 2 },
    )
    for (const t of range(0, 30)) board.hear(node, { temperature: t, humidity: 50 })
  }
  const page = await open(context, url)
  await eventually(async () => expect(await figureOf(page, "Online")).toBe("1,000of 1,000"))
  expect(await page.locator("[data-node]").count()).toBe(1000)
  await page.getByLabel("Find a node").fill("987")
  await page.locator(".nodes").getByRole("button", { name: "Node 987" }).click()
  expect(await page.locator(".path.primary").getAttribute("data-nodes")).toBe("987 329 110 37 12 4 1")
  board.hear(987, { temperature: 99 })
  await page.getByLabel("Readings").getByText("99", { exact: true }).waitFor()
})
