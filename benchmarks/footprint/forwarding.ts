// The host's time inside one VM for each frame that it passes on: all its handlers, timers and collections.

import { compileProgram } from "../../sim/board/engine/compiler.js"
import { Vm } from "../../sim/board/engine/vm.js"
import { defineScenario, RunError, Simulation } from "../../sim/index.js"
import { packagePath } from "../../files/package.js"
import type { LinkMode } from "../../sim/scenario/types.js"
import { FrameAt, TAG_BYTES } from "../../src/wire/frame.js"
import { HopAt, Kind, MessageAt } from "../../src/wire/packets.js"
import { EVERYONE } from "../../src/wire/frame.js"
import { ReadyAt, RecordAt, RecordType } from "../../src/wire/records.js"
import type { NativeFirmware } from "../../sim/board/engine/native.js"
import { median, upTo } from "../table.js"
import { defaultImage, SUBJECT, subjectFirmware } from "./rig.js"

const FRAME_BYTES = 200
const PACKET_BYTES = FRAME_BYTES - FrameAt.SealedPacket - TAG_BYTES
const GAP_S = 0.05
/** A batch is long enough to hold its share of garbage collection. */
const BATCH_FRAMES = 50
const BATCHES = 120

export type Subject = LinkMode | "bare"

/** Microseconds for each frame. The subjects take turns, batch by batch, and each gets its median. */
export function forwardingCosts(subjects: Subject[]): number[] {
  const batches = subjects.map(batchRunner)
  const step = Vm.prototype.step
  let spentMs = 0
  Vm.prototype.step = function () {
    const start = performance.now()
    const sleepUs = step.call(this)
    spentMs += performance.now() - start
    return sleepUs
  }
  try {
    const rounds = upTo(BATCHES).map(() =>
      batches.map(run => {
        spentMs = 0
        run()
        return (1000 * spentMs) / BATCH_FRAMES
      }),
    )
    return subjects.map((_, index) => median(rounds.map(round => round[index])))
  } finally {
    Vm.prototype.step = step
  }
}

function batchRunner(subject: Subject): () => void {
  const bare = subject === "bare"
  const links = [1, 2].map(to => ({ from: SUBJECT, to, rssi: -60 }))
  const scenario = defineScenario({
    duration: 3600,
    engine: "native",
    link: bare ? "broadcast" : subject,
    links,
  })
  const image = bare ? compileProgram(packagePath("benchmarks", "programs", "bare-echo.ts")) : defaultImage()
  const firmware = subjectFirmware(scenario, image)
  // A board reports no events, so the node is not told that a simulator is listening.
  const socketData = firmware.socketData.bind(firmware)
  firmware.socketData = record => {
    if (record[RecordAt.Type] === RecordType.Ready) record[ReadyAt.Flags] = 0
    socketData(record)
  }
  const simulation = new Simulation(scenario, {
    firmware: ({ id }) => (id === SUBJECT ? firmware : undefined),
  })
  const source = simulation.board(1)
  let passedOn = 0
  simulation.listen(event => {
    if (event.type !== "transmission" || event.transmission.from !== SUBJECT) return
    if (event.transmission.payload?.length === FRAME_BYTES) passedOn++
  })
  const send = (): void => {
    if (bare) {
      const beacon = Buffer.alloc(PACKET_BYTES)
      beacon[HopAt.Kind] = Kind.Beacon
      ;(source.firmware as NativeFirmware).node?.router.queue.add(EVERYONE, beacon, 0)
      source.firmware.socketData(Buffer.alloc(0))
    } else {
      source.offer({
        to: 2,
        bytes: PACKET_BYTES - MessageAt.End,
        reliable: false,
        timeUs: simulation.scheduler.now,
      })
    }
  }
  simulation.runUntil(2)
  send()
  simulation.runUntil(4)
  return () => {
    passedOn = 0
    for (let frame = 0; frame < BATCH_FRAMES; frame++) {
      send()
      simulation.runUntil(simulation.now + GAP_S)
    }
    if (passedOn < 0.9 * BATCH_FRAMES)
      throw new RunError(`the ${subject} node passed on only ${passedOn} frames`)
  }
}
