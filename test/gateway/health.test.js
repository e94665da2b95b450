import { readFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, onTestFinished, test, vi } from "vitest"
import { airTimeMs } from "../../benchmarks/health.js"
import { HealthUsb, UsbAskAt } from "../../src/programs/usb/health.js"
import { EntryAt, HealthAt, newAsk } from "../../src/services/health/format.js"
import { Backlog } from "../../src/services/reports/backlog.js"
import { Form } from "../../src/services/reports/batch.js"
import { EVERYONE } from "../../src/wire/frame.js"
import { readLinkHistory } from "../../tools/survey/read/link-history.js"
import { chain, Network, range } from "../support/network.js"
import { scratchFolder } from "../support/programs.js"
import { keptOutlet, PlayedBoard, startStation } from "./stand-ins.js"
import { fleetFile, startWatched } from "./watched.js"

describe("on a node", () => {
  /** Gives the run, and each report that a node makes in it. */
  function watch(keys) {
    const run = new Network({ engine: "native", ...keys })
    const reports = []
    const add = Backlog.prototype.add
    const spy = vi.spyOn(Backlog.prototype, "add").mockImplementation(function (form, payload) {
      const nextHop =
        payload[HealthAt.NextHops] > 0 &&
        form === Form.Health &&
        payload.readUInt16LE(HealthAt.Entries + EntryAt.Id)
      if (form === Form.Health) reports.push({ node: this.context.id, at: run.now, nextHop })
      add.call(this, form, payload)
    })
    onTestFinished(() => spy.mockRestore())
    return { run, of: node => reports.filter(report => report.node === node), reports }
  }
  const reporting = (from, keys) => [{ from, to: 0, report: true, start: 5, interval: 60, ...keys }]

  test("a relay reports every 15 minutes, and a sensor does so in the frame of a reading", () => {
    const { run, of } = watch({ links: chain([0, 1, 2]), flows: reporting(2) })
    run.runSoundly(2400)
    expect(of(1).map(({ at, nextHop }) => [Math.floor(at / 60), nextHop])).toEqual([
      [5, 0],
      [20, 0],
      [35, 0],
    ])
    expect(of(2).map(({ at, nextHop }) => [Math.round(at) % 60, nextHop])).toEqual([
      [5, 1],
      [5, 1],
      [5, 1],
    ])
  })

  test("with no gateway, nothing is sent", () => {
    const { run } = watch({ links: chain([0, 1, 2]) })
    run.runSoundly(2000)
    // Those of the first seconds are the greetings of boards that have started.
    expect(run.frames().filter(({ timeUs }) => timeUs > 10e6)).toHaveLength(0)
  })

  test("one question reaches every node, and each answers once", () => {
    const { run, reports } = watch({ links: chain(range(0, 8)), flows: reporting(7) })
    run.runUntil(20)
    run.board(0).firmware.act(node => node.router.queue.add(EVERYONE, newAsk(0, EVERYONE, 5), 0))
    run.runUntil(55)
    expect(reports.flatMap(({ node }) => node || []).sort()).toEqual(range(1, 7))
  })

  test("a node whose next hop dies says so within seconds of finding out", () => {
    const links = [...chain([0, 1, 3], { rssi: -60 }), ...chain([0, 2, 3], { rssi: -85 })]
    const { run, of } = watch({
      links,
      flows: reporting(3, { interval: 10 }),
      events: [{ at: 500, kill: 1 }],
    })
    run.runSoundly(530)
    expect(of(3).map(report => report.nextHop)).toEqual([1, 2])
  })

  test("in an outage, no report takes the room of a reading", () => {
    const events = [
      { at: 30, kill: 0 },
      { at: 3100, reboot: 0 },
    ]
    const { run, of } = watch({
      links: chain([0, 1]),
      flows: reporting(1, { start: 31, interval: 30, bytes: 32, count: 100 }),
      events,
    })
    expect(run.runSoundly(3300).delivered).toBe(100)
    expect(of(1).map(({ at }) => at > 3100)).toEqual([true])
  })

  test("it adds under 5% to the air time of a mesh that reports once a minute", () => {
    const [without, added] = [false, true].map(withHealth =>
      airTimeMs({ side: 3, spacingM: 30, relayEvery: 5 }, 1800, 1, withHealth),
    )
    expect(added).toBeGreaterThan(without)
    expect(added / without).toBeLessThan(1.05)
  })
})

describe("at the gateway", () => {
  const offlineAfterS = (board, outlet, node) => {
    for (let seconds = 1; seconds < 4000; seconds++) {
      board.wait(1)
      if (outlet.of("state").findLast(event => event.node === node).online === false) return seconds
    }
  }

  test.each([
    ["a node that was heard once", [], {}, 60],
    ["one that reports each 10 s", [10, 10, 10], { health: true }, 60],
    ["one that reports each minute", [60, 60, 60], { health: true }, 150],
    ["one that reports when something happens", [5, 300, 40], { health: true }, 2250],
    ["any, under --offline-after", [60, 60, 60], { health: true, offlineAfterMs: 70_000 }, 70],
  ])("%s is offline in its own time", (_, gaps, { health, offlineAfterMs }, seconds) => {
    const [board, outlet] = [new PlayedBoard(), keptOutlet()]
    board.now = () => board.aheadMs
    const { station } = startStation([board], outlet, { offlineAfterMs })
    if (health) station.gateways[0].expectHealth(7, 900_000)
    for (const gap of [0, ...gaps]) {
      board.wait(gap)
      board.hear(7, "1")
    }
    expect(offlineAfterS(board, outlet, 7)).toBe(seconds)
  })

  test("after a restart, a node is not offline before its turn to answer has passed", async () => {
    const fleet = fleetFile(range(2, 1000).map(id => ({ id })))
    const { board, outlet } = await startWatched({ fleet, linkLog: join(scratchFolder(), "links.csv") })
    outlet.gateway.wasOnline(7)
    for (const seconds of [5, 195]) board.wait(seconds)
    expect(outlet.of("state")).toEqual([])
    board.wait(10)
    expect(outlet.of("state")).toMatchObject([{ node: 7, online: false }])
  })

  test("a request for health waits for the board", async () => {
    const { board, outlet } = await startWatched({})
    const asked = () => board.sent.filter(message => message[0] === HealthUsb.Ask)
    board.present = false
    outlet.gateway.ask(7)
    board.wait(10)
    expect(asked()).toEqual([])
    board.present = true
    for (const seconds of [1, 1]) board.wait(seconds)
    expect(asked().map(message => message.readUInt16LE(UsbAskAt.Node))).toEqual([7])
  })

  test("a relay that a node has given up is pinged, and offline only if that fails twice", async () => {
    const { board, outlet, health } = await startWatched({ linkLog: join(scratchFolder(), "links.csv") })
    const answerPing = outcome => {
      board.wait(3)
      const number = board.sent.findLast(message => message[0] === HealthUsb.Trace).subarray(5, 7)
      board.tell(
        Buffer.concat([
          Buffer.from([HealthUsb.Traced, 0, 0, 0, 0]),
          number,
          Buffer.from(JSON.stringify(outcome)),
        ]),
      )
    }
    const offline = () => outlet.of("state").flatMap(({ node, online }) => (online ? [] : node))
    for (const relay of [2, 3]) health(relay, [[1, -70]])
    for (const relay of [2, 3]) health(4, [[relay, -70]])
    answerPing("noRoute")
    answerPing([{ hops: [], roundTripMs: 9 }])
    health(4, [[2, -70]])
    answerPing("noRoute")
    expect(offline()).toEqual([])
    answerPing("timeout")
    expect(offline()).toEqual([3])
  })

  test("the link log has both directions of each link, from its start", async () => {
    const linkLog = join(scratchFolder(), "links.csv")
    const { board, health, stop } = await startWatched({ linkLog })
    health(2, [[1, -70]])
    board.wait(100)
    health(3, [[2, -80]])
    health(2, [
      [1, -72],
      [3, -82],
    ])
    await stop()
    expect(readFileSync(linkLog, "utf8").split(/\r?\n/)[1]).toMatch(/Z,1,2,-70,0,0.79,6,,,0,1$/)
    const { links, warnings } = await readLinkHistory(linkLog)
    expect(warnings).toEqual([])
    expect(
      Object.fromEntries(
        links.map(({ from, to, steps }) => [`${from}>${to}`, steps.map(step => step.rssiDbm)]),
      ),
    ).toEqual({
      "1>2": [-70, -72],
      "2>1": [-70, -72],
      "2>3": [-80],
      "3>2": [-80, -82],
    })
  })
})
