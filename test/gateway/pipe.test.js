import fc from "fast-check"
import { expect, test } from "vitest"
import { Pipe } from "../../src/programs/usb/pipe.js"

function end(session, capacity = 1 << 20) {
  const got = []
  return {
    got,
    pipe: new Pipe(session, capacity, { peerStarted: () => {}, received: message => got.push(message) }),
  }
}

function exchange(a, b, rounds) {
  for (let i = 0; i < rounds; i++) {
    b.pipe.handle(a.pipe.packet(0))
    a.pipe.handle(b.pipe.packet(0))
  }
}

test("a packet, byte by byte", () => {
  const [board, host] = [end(0x11223344), end(0x55667788)]
  exchange(board, host, 1)
  board.pipe.send(Buffer.from("hi"))
  expect(board.pipe.packet(2 ** 32 + 5).toString("hex")).toBe(
    "706d 01 44332211 88776655 05000000 00 0000 00 0000 0200 6869".replaceAll(" ", ""),
  )
})

test("messages arrive whole, once and in order, both ways, when packets are lost or repeated", () => {
  const messages = fc.array(fc.uint8Array({ minLength: 1, maxLength: 700, size: "max" }).map(Buffer.from))
  const fates = fc.array(fc.tuple(fc.boolean(), fc.nat(2)), { maxLength: 200, size: "max" })
  const property = fc.property(messages, messages, fates, (up, down, fates) => {
    const [board, host] = [end(1), end(2)]
    for (const message of up) board.pipe.send(message)
    for (const message of down) host.pipe.send(message)
    for (const [upward, copies] of fates) {
      const packet = (upward ? board : host).pipe.packet(0)
      expect(packet.length).toBeLessThanOrEqual(236)
      for (let i = 0; i < copies; i++) (upward ? host : board).pipe.handle(packet)
    }
    exchange(board, host, 50)
    expect([host.got, board.got]).toEqual([up, down])
  })
  fc.assert(property, { seed: 1, numRuns: 60 })
})

test("the count of messages wraps", () => {
  const [board, host] = [end(1), end(2)]
  for (let i = 0; i < 600; i++) board.pipe.send(Buffer.from(`${i}`))
  exchange(board, host, 602)
  expect(host.got.map(Number)).toEqual([...Array(600).keys()])
})

test("a host that starts again gets the whole of a message that the last one had half of", () => {
  const [board, first, second] = [end(1), end(2), end(3)]
  const message = Buffer.alloc(1000, "abc")
  board.pipe.send(message)
  exchange(board, first, 3)
  exchange(board, second, 7)
  expect([first.got, second.got]).toEqual([[], [message]])
})

test("a message that the host failed to store is not acknowledged", () => {
  const board = end(1)
  const received = () => {
    throw new Error("disk full")
  }
  const host = { pipe: new Pipe(2, 100, { peerStarted: () => {}, received }) }
  board.pipe.send(Buffer.from("x"))
  expect(() => exchange(board, host, 2)).toThrow("disk full")
  board.pipe.handle(host.pipe.packet(0))
  expect(board.pipe.isIdle()).toBe(false)
})

test("a full pipe refuses, until the other end has taken something", () => {
  const [board, host] = [end(1, 200), end(2)]
  expect([1, 2].map(() => board.pipe.send(Buffer.alloc(100)))).toEqual([true, false])
  exchange(board, host, 2)
  expect(board.pipe.send(Buffer.alloc(100))).toBe(true)
})
