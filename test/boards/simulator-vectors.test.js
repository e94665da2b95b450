import { expect, test } from "vitest"
import { macOf, RadioSocket } from "../../sim/board/radio-socket.js"
import { defineScenario } from "../../sim/scenario/load.js"
import { Scheduler } from "../../sim/scheduler.js"
import { SendOutcome } from "../../src/wire/records.js"
import { playVector } from "./play-vector.js"
import { RECORD_VECTORS } from "./record-vectors.js"

const { radio: profile } = defineScenario({ radio: "espnow", links: [{ from: 1, to: 2 }] })

test.for(Object.keys(RECORD_VECTORS))("the simulator's radio socket: %s", name => {
  const scheduler = new Scheduler()
  const written = []
  const aired = []
  let failed = false
  const send = (to, payload) => aired.push(`${macOf(to).toString("hex")} ${payload.toString("hex")}`)
  const socket = new RadioSocket({
    id: 1,
    scheduler,
    air: { attach: () => ({ send, power() {} }) },
    profile,
    channel: 6,
    flags: 0,
    peer: {
      socketOpened() {},
      socketData: bytes => written.push(bytes.toString("hex")),
      socketClosed: () => (failed = true),
    },
    onEvent: () => expect.unreachable(),
    onReady() {},
  })
  const settle = () => scheduler.runUntil(scheduler.now + 100_000)
  const settled =
    act =>
    (...args) =>
      settle(act(...args))
  settle(socket.open())
  playVector(RECORD_VECTORS[name], {
    own: macOf(1).toString("hex"),
    peer: macOf(2).toString("hex"),
    write: settled(hex => socket.write(Buffer.from(hex, "hex"))),
    hear: settled((dbm, hex) => socket.received(2, Buffer.from(hex, "hex"), dbm)),
    report: settled(acked => socket.sent(acked ? SendOutcome.Ok : SendOutcome.NoAck)),
    written: () => written.splice(0).join(""),
    aired: () => aired.splice(0),
    failed: () => failed,
  })
})
