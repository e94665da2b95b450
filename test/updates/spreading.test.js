// Whole updates, on the native engine. real-programs.long.test.js has real programs.

import { describe, expect, test } from "vitest"
import { signRelease } from "../../sim/board/slots/manifest.js"
import { StatusAt } from "../../src/services/updates/packets.js"
import { Phase, Refusal } from "../../src/services/updates/records.js"
import { newSigningKey } from "../../tools/fleet/signing-key.js"
import { newPieces, readStatus } from "../../tools/fleet/update/messages.js"
import { chain, range } from "../support/network.js"
import { Field, FLASHED, KEY, programOf } from "./field.js"

const PAGE_BYTES = 4096
const PIECES_IN_A_PAGE = 21
const SOUND = programOf(3 * PAGE_BYTES - 128)

/** The gateway is node 1. */
const line = (nodes, keys = {}, link = {}) => new Field({ links: chain(range(1, nodes), link), ...keys })

/** Nodes 3 and on are leaves of node 2, and each wakes 100 s after the one before. */
function withLeaves(count, sleepS) {
  const leaves = range(3, count)
  const nodes = [
    { id: 1, settings: { role: "sink" } },
    { id: 2 },
    ...leaves.map(id => ({ id, settings: { leaf: true, reportMs: 1000 * sleepS } })),
  ]
  const flows = leaves.map(from => ({ from, to: 1, report: true, start: 100 * (from - 2), interval: sleepS }))
  const field = new Field({ nodes, flows, links: [1, ...leaves].map(from => ({ from, to: 2 })) })
  field.runFor(2 * sleepS)
  return field
}

function countPieces(field) {
  const count = { pieces: 0 }
  field.listen(
    event => (count.pieces += event.type === "transmission" && event.transmission.payload?.length > 150),
  )
  return count
}

const erasures = field => [...field.slots.values()].map(slots => slots.erasures)

describe("an update", () => {
  test("tries a few nodes first, sends each page over a link about once, and loses no reading", () => {
    const field = line(9, { flows: { generate: "to-sink", to: 1, interval: 5, stop: 100, report: true } })
    const count = countPieces(field)
    const restarts = []
    field.listen(event => event.type === "down" && restarts.push([event.node, field.now]))
    expect(field.update(SOUND).outcomes).toEqual({ updated: range(2, 8) })
    expect(field.running(SOUND)).toEqual(range(2, 8))
    expect(restarts).toHaveLength(8)
    expect(restarts[2][1] - restarts[1][1]).toBeGreaterThan(30)
    expect(count.pieces / 8 / (3 * PIECES_IN_A_PAGE)).toBeLessThan(1.4)
    // Three pages, and a label for each of three releases. Those that went first also copy their pages.
    expect(Math.max(...erasures(field))).toBe(9)
    field.runUntil(130)
    const { sent, delivered } = field.finish()
    expect([sent > 140, delivered]).toEqual([true, sent])
  })

  test("sends a page once for all the nodes in a room", () => {
    const field = new Field({ home: 0, nodes: { generate: "grid", columns: 4, rows: 3, spacing: 5 } })
    const count = countPieces(field)
    expect(field.update(SOUND).outcomes).toEqual({ updated: range(1, 11) })
    expect(count.pieces / (3 * PIECES_IN_A_PAGE)).toBeLessThan(2.5)
  })

  test("confirms every node, though all restart at once", () => {
    expect(line(12).update(SOUND, { first: 0 }).outcomes).toEqual({ updated: range(2, 11) })
  })

  test.for(["broadcast", "unicast"])("completes with a fifth of the frames lost, and reboots (%s)", link => {
    const events = [3, 5, 2, 1, 4, 2, 6, 3].map((reboot, index) => ({ at: 2 + 1.5 * index ** 2, reboot }))
    const field = line(6, { link, events }, { loss: 0.2 })
    expect(field.update(SOUND).outcomes).toEqual({ updated: range(2, 5) })
  })

  test("passes through nodes that are not its targets, and leaves them running", () => {
    const field = line(5)
    field.listen(event => event.type === "down" && expect(event.node).toBe(5))
    expect(field.update(SOUND, { ids: [5] }).outcomes).toEqual({ updated: [5] })
    expect(field.running(FLASHED)).toEqual([1, 2, 3, 4])
  })

  test("crosses boards that take no updates, and lists them", () => {
    const nodes = range(1, 8).map(id => ({ id, bridge: id === 5 ? "first" : "current" }))
    const field = line(8, { old: [2, 4], keyOf: id => (id === 7 ? undefined : KEY), nodes })
    expect(field.update(SOUND).outcomes).toEqual({ updated: [3, 6, 8], needsUsb: [2, 4, 5, 7] })
  })

  test("reaches the gateway itself, with no neighbour to vouch for it", () => {
    const field = line(2, { old: [2] })
    expect(field.update(SOUND, { ids: [1] }).outcomes).toEqual({ updated: [1] })
  })

  test("carries on when it is run again, and then has nothing to do", () => {
    const field = line(4)
    const count = countPieces(field)
    const { outcomes } = field.update(SOUND, { stopsWhen: () => count.pieces > 100 })
    expect(outcomes.updated).toBeUndefined()
    expect(field.update(SOUND).outcomes).toEqual({ updated: [2, 3, 4] })
    expect(count.pieces / 3 / (3 * PIECES_IN_A_PAGE)).toBeLessThan(1.6)
    expect(field.update(SOUND).outcomes).toEqual({ current: [2, 3, 4] })
  })

  test.for([
    ["off", { kill: 4 }, { reboot: 4 }, 60],
    ["out of range", { link: { from: 3, to: 4, loss: 1 } }, { link: { from: 3, to: 4, loss: 0 } }, 1000],
  ])("catches up a node that was %s, which then tells its home", ([, away, back, seconds]) => {
    const field = line(4)
    field.runFor(5)
    field.apply(away)
    expect(field.update(SOUND).outcomes).toEqual({ updated: [2, 3], pending: [4] })
    const told = []
    field.onStatus = message => told.push(readStatus(message))
    field.runFor(3600)
    field.apply(back)
    field.runFor(seconds)
    expect(field.running(SOUND)).toEqual([2, 3, 4])
    expect(told.at(-1)).toMatchObject({ node: 4, phase: Phase.Updated })
  })

  test("reaches a sleeping leaf at its next wakes, which then sleeps as before", () => {
    const settings = [{ role: "sink" }, {}, { leaf: true, reportMs: 60_000 }]
    const nodes = settings.map((settings, index) => ({ id: index + 1, settings }))
    const field = line(3, {
      nodes,
      flows: { from: 3, to: 1, report: true, start: 30, interval: 60, count: 200 },
    })
    field.runFor(3000)
    const awakeMs = () => field.finish().boards[2].awakeMs
    expect(field.update(SOUND).outcomes).toEqual({ updated: [2, 3] })
    field.runFor(600)
    const before = awakeMs()
    field.runFor(3600)
    expect(awakeMs() - before).toBeLessThan(60 * 100)
  })

  test("costs a leaf one wake to fetch, and one to install", () => {
    const { outcomes, seconds } = withLeaves(1, 500).update(SOUND, { ids: [3] })
    expect([outcomes, seconds < 2.5 * 500]).toEqual([{ updated: [3] }, true])
  })

  test("renews the order of a node that is still off when it is run again", () => {
    const field = line(4)
    field.runFor(5)
    field.apply({ kill: 4 })
    field.update(SOUND)
    const then = [{ program: FLASHED, ids: [1] }]
    expect(field.update(SOUND, { then }).outcomes).toEqual({ current: [1, 2, 3], pending: [4] })
    field.apply({ reboot: 4 })
    field.runFor(60)
    expect(field.running(SOUND)).toEqual([2, 3, 4])
  })

  test("of two programs waits for the first one's leaves, and promises nothing of its absent nodes", () => {
    const field = withLeaves(3, 500)
    field.apply({ kill: 5 })
    const then = [{ program: programOf(PAGE_BYTES), ids: [1] }]
    expect(field.update(SOUND, { then }).outcomes).toEqual({ updated: [1, 2, 3, 4], unreachable: [5] })
  })

  test("stops before it makes leaves of the nodes that relay, but not of those that do not", () => {
    const sleeper = programOf(PAGE_BYTES, "leaf")
    const field = line(4)
    expect(() => field.update(sleeper)).toThrow(/made a leaf of node \d.*reached through nodes? 2/)
    expect(field.running(sleeper)).toHaveLength(1)
    const star = new Field({ links: range(2, 3).map(to => ({ from: 1, to })) })
    expect(star.update(sleeper).outcomes).toEqual({ updated: [2, 3, 4] })
  })

  test("leaves the mesh all but silent afterwards", () => {
    const field = line(4)
    field.update(SOUND)
    field.runFor(3600)
    let frames = 0
    field.listen(event => (frames += event.type === "transmission"))
    field.runFor(3600)
    expect(frames / 4).toBeLessThan(8)
  })
})

describe.for([
  ["throws", "the new program threw"],
  ["idle", "the new program did not reach the mesh"],
])("a program that %s", ([conduct, detail]) => {
  const broken = programOf(2 * PAGE_BYTES, conduct)

  test("stops at the first node", () => {
    const field = line(5)
    const outcomes = field.update(broken).nodes.map(node => node.outcome)
    expect(outcomes.sort()).toEqual(["rolledBack", "untried", "untried", "untried"])
    field.runFor(600)
    expect(field.running(FLASHED)).toEqual(range(1, 5))
  })

  test("is rolled back on every node if all try it, and a sound one can follow", () => {
    const field = line(5)
    const { nodes } = field.update(broken, { first: 0 })
    expect(nodes).toMatchObject(range(2, 4).map(id => ({ id, outcome: "rolledBack", detail })))
    expect(field.running(FLASHED)).toEqual(range(1, 5))
    expect(field.update(SOUND).outcomes).toEqual({ updated: range(2, 4) })
  })
})

describe("a stolen board, which has the mesh's key,", () => {
  const THIEF = 3
  const thiefKey = newSigningKey()
  const terms = serial => ({ serial, home: 1, ordered: range(1, 4), offered: [] })

  /** Its slots take anything from its new owner, and its updater offers that to its neighbours. */
  function robbedField() {
    const field = line(4, { keyOf: id => (id === THIEF ? thiefKey : KEY) })
    field.runFor(5)
    return field
  }

  /** Puts pieces on the air, whatever the board's own slots think of them. */
  function broadcast(field, serial, page, bytes) {
    for (const message of newPieces(serial, page, bytes)) {
      const packet = Buffer.concat([
        field.updaters.get(THIEF).own.packet.subarray(0, 18),
        message.subarray(5),
      ])
      field.board(THIEF).firmware.act(node => node.router.queue.add(0xffff, packet, 0))
      field.runFor(0.03)
    }
    field.runFor(1)
  }

  const refusalOf = (field, id) => field.updaters.get(id).own.packet[StatusAt.Refusal]

  test("installs nothing that it signs, wears no flash, and does not stop the owner", () => {
    const field = robbedField()
    signRelease(SOUND, terms(1000), thiefKey).forEach((page, index) => {
      for (const message of newPieces(1000, index, page)) field.sendUsb(message, THIEF)
      field.runFor(1.5)
    })
    field.runFor(300)
    expect([2, 4].map(id => refusalOf(field, id))).toEqual([Refusal.Forged, Refusal.Forged])
    expect([1, 2, 4].map(id => field.slots.get(id).erasures)).toEqual([0, 0, 0])
    expect(field.update(SOUND, { ids: [2] }).outcomes).toEqual({ updated: [2] })
  })

  test("cannot slip its own page under the owner's manifest", () => {
    const field = robbedField()
    const [manifest, page] = signRelease(SOUND, terms(5), KEY)
    broadcast(field, 5, 0, manifest)
    for (let round = 0; round < 5; round++) broadcast(field, 5, 1, Buffer.from(page).fill(round, 200, 201))
    expect([refusalOf(field, 2), field.slots.get(2).erasures]).toEqual([Refusal.Altered, 1])
  })

  test("cannot bring back an older release, even by calling it newer", () => {
    const field = robbedField()
    const [older] = signRelease(programOf(PAGE_BYTES), terms(1), KEY)
    field.update(SOUND, { ids: [2] })
    const before = field.slots.get(2).erasures
    broadcast(field, 99, 0, older)
    expect([refusalOf(field, 2), field.slots.get(2).erasures]).toEqual([Refusal.Older, before])
  })
})

test("a board with another owner's key is listed as refusing, and such a gateway ends the run", () => {
  const other = newSigningKey()
  const field = line(3, { keyOf: id => (id === 3 ? other : KEY) })
  expect(field.update(SOUND, { waitMs: 30_000 }).outcomes).toEqual({ updated: [2], refused: [3] })
  expect(() => field.update(SOUND, { key: other })).toThrow(/gateway board refuses this signature/)
})
