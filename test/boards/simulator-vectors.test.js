import { expect, test } from "vitest"
import { macOf, RADIO_CAPABILITIES, RadioSocket } from "../../sim/board/radio-socket.js"
import { defineScenario } from "../../sim/scenario/load.js"
import { Scheduler } from "../../sim/scheduler.js"
import { SendOutcome } from "../../src/wire/records.js"
import { playVector } from "./play-vector.js"
import { RECORD_VECTORS } from "./record-vectors.js"

const { radio } = defineScenario({ radio: "espnow", links: [{ from: 1, to: 2 }] })
const profile = { ...radio, processingDelayUs: 0, radioStartUs: 0 }

test.for(Object.keys(RECORD_VECTORS))("the simulator's radio socket: %s", name => {
  const scheduler = new Scheduler()
  const written = []
  const aired = []
  let failed = false
  let powered = false
  const send = (to, payload) => aired.push(`${macOf(to).toString("hex")} ${payload.toString("hex")}`)
  const socket = new RadioSocket({
    id: 1,
    scheduler,
    air: { attach: () => ({ send, power: on => (powered = on) }) },
    profile,
    channel: 6,
    flags: 0,
    capabilities: RADIO_CAPABILITIES,
    peer: {
      socketOpened() {},
      socketData: bytes => written.push(bytes.toString("hex")),
      socketClosed: () => (failed = true),
    },
    onEvent: () => expect.unreachable(),
    onReady() {},
  })
  const wait = ms => scheduler.runUntil(scheduler.now + 1000 * ms)
  const settle = () => wait(0)
  const settled =
    act =>
    (...args) =>
      settle(act(...args))
  settle(socket.open())
  playVector(RECORD_VECTORS[name], {
    own: macOf(1).toString("hex"),
    peer: macOf(2).toString("hex"),
    write: settled(hex => socket.write(Buffer.from(hex, "hex"))),
    hear: settled((dbm, hex) => powered && socket.received(2, Buffer.from(hex, "hex"), dbm)),
    report: settled(acked => socket.sent(acked ? SendOutcome.Ok : SendOutcome.NoAck)),
    capabilities: RADIO_CAPABILITIES,
    wait,
    written: () => written.splice(0).join(""),
    aired: () => aired.splice(0),
    failed: () => failed,
  })
})
