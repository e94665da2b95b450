import { sniffer } from "../../tools/observe/capture/sniffer.js"
import { defineScenario, simulate } from "../../sim/index.js"
import { scratchFile } from "../support/programs.js"

/** Movement, a death and messages of every sort, so that a protocol uses most of its kinds of frame. */
export const BUSY_FIELD = {
  duration: 20,
  engine: "native",
  nodes: { generate: "random-waypoint", count: 14, width: 700, height: 400, speed: 20 },
  flows: [
    { from: 0, to: 9, start: 3, rate: 4 },
    { from: 3, to: 12, start: 3, interval: 2, bytes: 1200, reliable: true },
    { from: 5, to: "all", interval: 6 },
  ],
  events: [
    { at: 8, kill: 9 },
    { at: 12, reboot: 9 },
  ],
}

/** Runs a scenario, and gives its summary and the path of its capture. */
export function captureRun(input) {
  const scenario = defineScenario(input)
  const pieces = []
  const summary = simulate(scenario, { onEvent: sniffer(scenario, bytes => pieces.push(bytes)) })
  return { summary, file: scratchFile("run.pcap", Buffer.concat(pieces)) }
}

/** The 802.11 frame in which node 1 broadcasts `payload`, written out here apart from the code under test. */
export function actionFrame(payload, { control = "00" } = {}) {
  const header = `d0${control} 0000 ffffffffffff 246f28aabbcc ffffffffffff 1000  7f 18fe34 5a5a5a5a`
  const element = `dd ${(5 + payload.length).toString(16).padStart(2, "0")} 18fe34 04 01`
  return Buffer.concat([Buffer.from(`${header}${element}`.replace(/ /g, ""), "hex"), payload])
}

/** A big-endian pcap file with nanoseconds, unlike ours. A packet is its bytes, or `{ bytes, keep }`. */
export function foreignPcap(linkType, packets) {
  const words = (...values) =>
    Buffer.concat(values.map(value => Buffer.from(value.toString(16).padStart(8, "0"), "hex")))
  const records = packets.flatMap((packet, i) => {
    const { bytes = packet, keep = bytes.length } = packet
    return [words(1_700_000_000, 250_000_000 + i * 1000, keep, bytes.length), bytes.subarray(0, keep)]
  })
  return Buffer.concat([words(0xa1b23c4d, 0x00020004, 0, 0, 0xffff, linkType), ...records])
}
