import { once } from "node:events"
import { connect } from "node:net"
import { expect, onTestFinished, test, vi } from "vitest"
import { Bench } from "../../sim/bench-mode/bench.js"
import { Random } from "../../sim/random.js"
import { defineScenario } from "../../sim/scenario/load.js"
import { EventAt, newRecord, RecordType } from "../../src/wire/records.js"
import { mpmesh } from "../support/programs.js"

const PATIENCE = { timeout: 120_000 }
const hex = text => Buffer.from(text.replaceAll(" ", ""), "hex")
const OPEN_2 = hex("0700 01 01 08 00 00 0200")

/** Node 2 is for the test's clients to play. Node 1 keeps sending to 3, and 2's own flow is `offered`. */
async function runningBench({ offered = [], ...more } = {}) {
  const links = [2, 3].map(to => ({ from: 1, to }))
  const flows = [{ from: 1, to: 3, start: 0, interval: 0.05 }, ...offered]
  const scenario = defineScenario({
    duration: 170,
    engine: "native",
    encrypted: false,
    links,
    flows,
    ...more,
  })
  const seen = { notices: [], delivered: 0 }
  const bench = new Bench(scenario, {
    ids: [2],
    onNotice: text => seen.notices.push(text),
    onEvent: event => event.type === "delivered" && seen.delivered++,
  })
  const address = await bench.listen({ host: "127.0.0.1", port: 0 })
  const stop = new AbortController()
  const run = bench.run(stop.signal)
  onTestFinished(() => (stop.abort(), run))

  function client(bytes) {
    const socket = connect(address).on("error", () => {})
    socket.write(bytes)
    onTestFinished(() => socket.destroy())
    return socket
  }
  return {
    address,
    client,
    simulation: bench.simulation,
    async join() {
      const socket = client(OPEN_2)
      const [ready] = await once(socket, "data")
      expect(ready[2]).toBe(RecordType.Ready)
      return socket
    },
    notice: pattern => vi.waitFor(() => expect(seen.notices.join("\n")).toMatch(pattern), PATIENCE),
    async stillDelivers() {
      const before = seen.delivered
      await Promise.race([run, vi.waitUntil(() => seen.delivered > before + 2, PATIENCE)])
    },
  }
}

test("the bench turns strangers away, and says why", async () => {
  const bench = await runningBench()
  await bench.join()
  bench.client("GET / HTTP/1.1\r\n\r\n")
  bench.client(hex("0700 01 02 08 00 00 0200"))
  bench.client(hex("0700 01 01 08 00 00 0300"))
  bench.client(hex("0700"))
  for (const cause of [/does not speak/, /version 2, not 1/, /refused node 3.*is for 2/, /sent no Open/])
    await bench.notice(cause)
  await bench.stillDelivers()
})

test("the bench survives a board that drops, restarts or sends rubbish, and takes it back", async () => {
  const bench = await runningBench()
  ;(await bench.join()).resetAndDestroy()
  await bench.notice(/left: its connection closed/)

  await bench.join()
  const board = await bench.join()
  await bench.notice(/left: it has connected again/)

  const random = new Random(1, "rubbish")
  for (let i = 0; i < 2000; i++) {
    const event = newRecord(RecordType.Event, EventAt.Bytes + (i % 50))
    random.bytes(event.length - EventAt.A).copy(event, EventAt.A)
    event[EventAt.Code] = i % 24
    board.write(event)
  }
  board.write(hex("ffff"))
  await once(board, "close")
  await bench.join()
  await bench.stillDelivers()
})

test("the bench drops a board that floods it", async () => {
  const bench = await runningBench()
  ;(await bench.join()).write(Buffer.concat(Array(1000).fill(newRecord(0x7e, 8192))))
  await bench.notice(/faster than any radio/)
  await bench.stillDelivers()
})

test("the bench drops a board that has stopped reading", async () => {
  // Under a modelled CPU, offers stop before they can fill the system's buffers.
  const bench = await runningBench({
    cpu: "none",
    offered: [{ from: 2, to: 1, start: 0, interval: 0.001, bytes: 4096 }],
  })
  ;(await bench.join()).pause()
  await bench.notice(/stopped reading/)
  await bench.stillDelivers()
})

test("a scenario can switch a real board off and on", async () => {
  const bench = await runningBench({
    events: [
      { at: 0.2, kill: 2 },
      { at: 0.5, reboot: 2 },
    ],
  })
  await once(await bench.join(), "close")
  await bench.join()
  expect(bench.simulation.now).toBeGreaterThan(0.5)
})

test("sim --bench says what is wrong with its flags", async () => {
  const { address } = await runningBench()
  for (const [flags, message] of [
    [["--bench", "99", "--open"], /no node 99/],
    [["--bench", "2"], /--key-file, or add --open/],
    [["--listen", "9"], /only for --bench/],
    [
      ["--bench", "2", "--open", "--engine", "native", "--listen", `${address.port}`],
      /another program has that port/,
    ],
  ]) {
    expect(mpmesh(["sim", "three-paths", ...flags])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    })
  }
})
