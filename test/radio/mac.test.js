import { describe, expect, test } from "vitest"
import { ALL_STATIONS } from "../../sim/radio/air.js"
import { PeerSlots } from "../../sim/radio/peer-slots.js"
import { SendOutcome } from "../../src/wire/records.js"
import { espnow, onLine, rig, wavelan } from "./rig.js"

const endOf = frame => frame.timeUs + frame.durationUs
const stepEdged = { ...espnow, curveWidthDb: 0 }

/** Runs until the first frame is `intoUs` old. */
function runIntoFirstFrame({ scheduler, onAir }, intoUs = 100) {
  while (onAir.length === 0) scheduler.runUntil(scheduler.nextTime)
  scheduler.runUntil(scheduler.now + intoUs)
}

describe("one exchange", () => {
  test("wavelan: RTS, CTS, data and acknowledgement take ns-2's times, a SIFS apart", () => {
    const { stations, onAir, run } = rig({ nodes: onLine(0, 200), startUs: -500_000 })
    stations[0].send(1, 532)
    run(1)
    expect(onAir.map(frame => [frame.type, frame.from, frame.durationUs])).toEqual([
      ["rts", 0, 352],
      ["cts", 1, 304],
      ["data", 0, 2456],
      ["ack", 1, 304],
    ])
    expect(onAir.slice(1).map((frame, i) => frame.timeUs - endOf(onAir[i]))).toEqual([10, 10, 10])
    expect(stations[1].heard).toMatchObject([{ from: 0, at: endOf(onAir[2]) }])
    expect(stations[0].outcomes).toEqual([SendOutcome.Ok])
  })

  test("espnow: data take 192 + 8 × (43 + payload) µs, and only a unicast is acknowledged", () => {
    const { stations, onAir, run } = rig({ radio: espnow, nodes: onLine(0, 20, 40) })
    stations[0].send(1, 250)
    stations[0].send(ALL_STATIONS, 10)
    run(1)
    expect(onAir.map(frame => `${frame.type} ${frame.durationUs}`)).toEqual([
      "data 2536",
      "ack 304",
      "data 616",
    ])
    expect([1, 2].map(id => stations[id].heard.length)).toEqual([2, 1])
  })

  test("a payload past the limit is refused, after send has returned", () => {
    const { stations, onAir, run } = rig({ radio: espnow, nodes: onLine(0, 20) })
    stations[0].send(1, 251)
    expect(stations[0].outcomes).toEqual([])
    run(1)
    expect(stations[0].outcomes).toEqual([SendOutcome.Refused])
    expect(onAir).toEqual([])
  })
})

describe("retries", () => {
  test.each([
    [wavelan, Array(7).fill("rts")],
    [{ ...espnow, retries: 11 }, Array(12).fill("data")],
  ])("$0.name gives up on a silent neighbour", (radio, tries) => {
    const { stations, onAir, run } = rig({ radio, nodes: onLine(0, 20) })
    stations[1].power(false)
    stations[0].send(1)
    run(1)
    expect(onAir.map(frame => frame.type)).toEqual(tries)
    expect(stations[0].outcomes).toEqual([SendOutcome.NoAck])
  })

  test("each failure doubles the window, and the next frame starts afresh", () => {
    const { stations, onAir, run } = rig({ radio: espnow, links: [[0, 1, -120]] })
    stations[0].send(1, 10, 400)
    run(60)
    const widest = Array(6).fill(0)
    for (let i = 1; i < onAir.length; i++) {
      const slots = (onAir[i].timeUs - endOf(onAir[i - 1]) - 318 - 50) / 20
      widest[i % 6] = Math.max(widest[i % 6], slots)
    }
    expect(widest.map(slots => 2 ** Math.ceil(Math.log2(slots)))).toEqual([32, 64, 128, 256, 512, 1024])
  })

  test("when acknowledgements are lost, the frame is delivered once", () => {
    const { stations, onAir, run } = rig({ radio: espnow, links: [[0, 1, -60, { oneWay: true }]] })
    stations[0].send(1, 10, 2)
    run(1)
    expect(onAir.filter(frame => frame.type === "ack")).toHaveLength(12)
    expect(stations[1].heard.map(({ payload }) => payload[0])).toEqual([0, 1])
    expect(stations[0].outcomes).toEqual([SendOutcome.NoAck, SendOutcome.NoAck])
  })
})

describe("sharing the air", () => {
  test.each([
    ["a frame that it can read", 200, 50],
    ["a frame that it can only sense", 540, 364 + 50],
  ])("a station waits out %s", (_, x, leastGapUs) => {
    const gaps = Array.from({ length: 200 }, (_, seed) => {
      const field = rig({ nodes: onLine(0, x), seed })
      field.stations[0].send(ALL_STATIONS, 1000)
      runIntoFirstFrame(field)
      field.stations[1].send(ALL_STATIONS)
      field.run(1)
      return field.onAir[1].timeUs - endOf(field.onAir[0])
    })
    expect([Math.min(...gaps), Math.max(...gaps)]).toEqual([leastGapUs, leastGapUs + 30 * 20])
  })

  test("two that sense each other collide only when they pick the same slot", () => {
    const { stations, onAir, run } = rig({ nodes: onLine(0, 100, 200) })
    for (const id of [0, 2]) stations[id].send(ALL_STATIONS, 100, 1000)
    run(10)
    const ties = onAir.filter((frame, i) => frame.timeUs === onAir[i - 1]?.timeUs).length
    expect(ties).toBeGreaterThan(20)
    expect(stations[1].heard).toHaveLength(2000 - 2 * ties)
  })

  test.each([
    ["equal frames destroy each other", wavelan, -50, -55, []],
    ["a much stronger frame survives a later one", wavelan, -50, -60, [0]],
    ["on wavelan, a stronger frame that comes second is lost too", wavelan, -60, -40, []],
    ["so is one that follows a frame too weak to read", wavelan, -75, -40, []],
    ["on espnow, it takes the receiver over", stepEdged, -60, -40, [2]],
  ])("hidden terminals: %s", (_, radio, firstDbm, secondDbm, survivors) => {
    const field = rig({
      radio,
      links: [
        [0, 1, firstDbm],
        [2, 1, secondDbm],
      ],
    })
    field.stations[0].send(ALL_STATIONS, 250)
    runIntoFirstFrame(field)
    field.stations[2].send(ALL_STATIONS, 250)
    field.run(1)
    expect(field.stations[1].heard.map(({ from }) => from)).toEqual(survivors)
  })

  test("a CTS keeps a hidden terminal quiet until the acknowledgement", () => {
    const field = rig({
      links: [
        [0, 1, -50],
        [2, 1, -50],
      ],
    })
    field.stations[0].send(1, 1500)
    runIntoFirstFrame(field, 700)
    field.stations[2].send(ALL_STATIONS)
    field.run(1)
    expect(field.onAir.map(frame => `${frame.type} ${frame.from}`)).toEqual([
      "rts 0",
      "cts 1",
      "data 0",
      "ack 1",
      "data 2",
    ])
  })

  test("a station hears nothing while it sends", () => {
    const field = rig({ links: [[1, 0, -50, { oneWay: true }]] })
    field.stations[0].send(ALL_STATIONS, 1000)
    runIntoFirstFrame(field)
    field.stations[1].send(ALL_STATIONS)
    field.run(1)
    expect(field.stations[0].heard).toEqual([])
    field.stations[1].send(ALL_STATIONS)
    field.run(1)
    expect(field.stations[0].heard).toHaveLength(1)
  })
})

test("losing power cuts a frame short, with no outcome, and the station works again afterwards", () => {
  const field = rig({ nodes: onLine(0, 100) })
  const { 0: sender, 1: receiver } = field.stations
  sender.send(ALL_STATIONS, 1000)
  runIntoFirstFrame(field)
  sender.power(false)
  field.run(1)
  expect([receiver.heard, sender.outcomes]).toEqual([[], []])
  sender.power(true)
  sender.send(1)
  field.run(1)
  expect([receiver.heard.length, sender.outcomes]).toEqual([1, [SendOutcome.Ok]])
})

describe("ESP-NOW's 20 peers", () => {
  test("the least recently used of 19 addresses gives way", () => {
    const slots = new PeerSlots(20)
    const first19 = Array.from({ length: 19 }, (_, address) => slots.claim(address))
    expect(first19).not.toContain(true)
    expect([0, 19, 0, 1].map(address => slots.claim(address))).toEqual([false, true, false, true])
  })

  test("a station reaches 40 neighbours in turn", () => {
    const ids = Array.from({ length: 40 }, (_, i) => i + 1)
    const { stations, run } = rig({ radio: espnow, links: ids.map(id => [0, id, -60]) })
    for (const id of [...ids, ...ids]) stations[0].send(id)
    run(2)
    expect(ids.map(id => stations[id].heard.length)).toEqual(Array(40).fill(2))
  })
})
