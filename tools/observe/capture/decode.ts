import { once } from "node:events"
import { createReadStream } from "node:fs"
import type { Readable } from "node:stream"
import { createGunzip } from "node:zlib"
import { ByteSource } from "./byte-source.js"
import { findFrame, readCapture, type Sighting, type Skip } from "./read-capture.js"
import { InputError, RunError } from "../../../files/errors.js"
import { networkKey } from "../../../sim/board/provision.js"
import { loadScenario } from "../../../sim/scenario/load.js"
import { US_PER_S } from "../../../sim/scheduler.js"
import { explainReadError } from "../../../files/text-file.js"
import { printable } from "../../../files/wording.js"
import { formatTime, keysOf, namerOf, nodeNamed } from "../trace/lines.js"
import { formatFrame, formatPayload, type Namer, namer } from "../trace/notation.js"
import { readKeyFile } from "../../fleet/key-file.js"
import { fileOrBundled } from "../../../files/bundled.js"

export interface DecodeFlags {
  keyFile?: string[]
  scenario?: string
  seed?: number
  node?: string[]
  payload?: boolean
}

/** A capture that starts this soon after 1970 is on a run's or a board's own clock, which is shown as it is. */
const OWN_CLOCK_US = 365 * 86_400 * US_PER_S

const SKIPS: Record<Skip, string> = {
  foreign: "other 802.11 frames",
  notWifi: "packets that are not 802.11",
  damaged: "damaged frames",
  truncated: "frames cut short by the sniffer's snap length",
  otherVersion: "mesh frames of a version that this mpmesh does not know",
}

export async function decode(capture: string, flags: DecodeFlags): Promise<void> {
  const { seed } = flags
  const scenario = flags.scenario
    ? loadScenario(fileOrBundled(flags.scenario, "examples"), { seed })
    : undefined
  const keys = (flags.keyFile ?? []).map(readKeyFile)
  // The run may have been keyed by a flag, whatever its scenario says.
  if (scenario) keys.push(...keysOf({ ...scenario, encrypted: true }))
  else if (seed !== undefined) keys.push(networkKey({ seed }))
  const name = scenario ? namerOf(scenario) : namer()
  const nodes = flags.node?.map(text => nodeNamed(text, scenario))

  const file = capture === "-" ? "standard input" : capture
  const skipped = new Map<Skip, number>()
  const counts = { packets: 0, frames: 0, sealed: 0, opened: 0 }
  let startUs: number | undefined
  const stream = open(capture)
  const source = new ByteSource(stream, file)
  try {
    for await (const packet of readCapture(source)) {
      counts.packets++
      startUs ??= packet.timeUs < OWN_CLOCK_US ? 0 : packet.timeUs
      const found = findFrame(packet, keys)
      if (typeof found === "string") {
        skipped.set(found, (skipped.get(found) ?? 0) + 1)
        continue
      }
      const { sealed, packet: opened, from, to } = found.frame
      counts.frames++
      if (sealed) counts[opened ? "opened" : "sealed"]++
      if (nodes && !nodes.includes(from) && !nodes.includes(to)) continue
      const line = `${formatTime(packet.timeUs - startUs)}  ${formatSighting(found, name, flags.payload)}\n`
      if (!process.stdout.write(line)) await once(process.stdout, "drain")
    }
  } catch (error) {
    throw explainReadError(error, file)
  } finally {
    stream.destroy()
  }

  if (counts.packets > 0 && skipped.get("notWifi") === counts.packets)
    throw new InputError("it holds no 802.11 frames; capture in monitor mode, with radiotap headers", {
      file,
    })
  const left = [...skipped].map(([why, count]) => `${SKIPS[why]}: ${count}`)
  console.error([`mesh frames: ${counts.frames}`, ...left].join("; "))
  if (source.cutShort) console.error(`mpmesh: ${file}: the file ends in the middle of a record`)
  if (counts.sealed === 0) return
  if (keys.length > 0 && counts.opened === 0)
    throw new RunError(`${file}: no key that was given opens any frame`)
  const cure =
    keys.length > 0 ? "have another key, or were altered" : "need --key-file, or a simulated run's --seed"
  console.error(`${counts.sealed} sealed frames ${cure}`)
}

function open(capture: string): Readable {
  if (capture === "-") return process.stdin
  const stream = createReadStream(capture)
  if (!capture.endsWith(".gz")) return stream
  const unzipped = stream.pipe(createGunzip())
  stream.on("error", error => unzipped.destroy(error))
  return unzipped
}

function formatSighting({ frame, retry, rssiDbm }: Sighting, name: Namer, withPayload = false): string {
  const level = rssiDbm === undefined ? "" : `${String(rssiDbm).padStart(4)} dBm  `
  const payload = withPayload && frame.packet ? formatPayload(frame.packet) : undefined
  return printable(
    `${level}${formatFrame(frame, name)}${retry ? " retry" : ""}${payload ? `  ${payload}` : ""}`,
  )
}
