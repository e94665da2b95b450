// What one of ns-2's CBR sources sends. The rules are those of ns-2.35's tools/cbr_traffic.cc and
// tcl/lib/ns-source.tcl, and the defaults are those of tcl/lib/ns-default.tcl.

import { InputError, type Place } from "../../../files/errors.js"
import { quote, suggest } from "../../../files/wording.js"
import { messagesOffered, type Pace } from "../flows.js"
import { LIMITS } from "../limits.js"
import { type Call, numberOf } from "./script.js"

/** The second is the old form, in which the agent is its own source. */
export const CBR_CLASSES = ["Application/Traffic/CBR", "Agent/CBR"]

interface Cbr {
  bytes: number
  /** ns-2 keeps only the rate. So a packet size that is set after the interval changes the interval. */
  bitsPerSecond: number
  random: boolean
  maxPackets: number
}

const DEFAULTS: Cbr = { bytes: 210, bitsPerSecond: 448_000, random: false, maxPackets: Infinity }
const FIELDS = ["packetSize_", "packet_size_", "interval_", "rate_", "random_", "maxpkts_"]
/** People set these on a CBR source, and they change nothing that it sends. */
const IDLE_FIELDS = ["type_", "class_", "fid_", "prio_"]
const TIME_PREFIXES: Record<string, number> = { m: 1e-3, u: 1e-6, n: 1e-9, p: 1e-12 }
const RATE_PREFIXES: Record<string, number> = { k: 1e3, m: 1e6, g: 1e9 }
const POSITIVE = [Number.MIN_VALUE, Number.MAX_VALUE]

/** One burst for each stretch of time in which the source runs with the same settings. */
export function cbrBursts(kind: string, calls: Call[], place: Place): Pace[] {
  const cbr = { ...DEFAULTS }
  const bursts: Pace[] = []
  let sent = 0
  let nextSend: number | undefined

  const runUntil = (stop: number) => {
    if (nextSend === undefined || nextSend >= stop) return
    const burst = burstOf(cbr, nextSend, sent, place)
    const count = stop < Infinity ? messagesOffered(burst, stop) : burst.count
    bursts.push(stop < Infinity ? { ...burst, stop } : burst)
    sent += count
    nextSend = count < burst.count ? nextSend + count * burst.interval : undefined
  }

  for (const call of calls.toSorted((a, b) => (a.at ?? -1) - (b.at ?? -1))) {
    runUntil(call.at ?? 0)
    if (call.method === "set") setField(cbr, call, kind)
    else nextSend = call.method === "start" ? (call.at ?? 0) : undefined
  }
  runUntil(Infinity)
  return bursts
}

function burstOf(
  { bytes, bitsPerSecond, random, maxPackets }: Cbr,
  start: number,
  sent: number,
  place: Place,
): Pace {
  // Twelve digits undo the rounding of the trip from interval to rate and back.
  const interval = Number(((8 * bytes) / bitsPerSecond).toPrecision(12))
  if (interval < LIMITS.shortestIntervalSeconds)
    throw new InputError(
      `a packet every ${interval} s is faster than the limit of one in ${LIMITS.shortestIntervalSeconds} s`,
      place,
    )
  // A source sends first, and only then checks its count.
  const count = Math.max(1, maxPackets - sent)
  return { start, interval, bytes, count, reliable: false, ...(random && { jitter: 0.5 }) }
}

function setField(cbr: Cbr, { args, place }: Call, kind: string): void {
  const [field, value] = args
  if (args.length !== 2) throw new InputError("expected set NAME VALUE", place)
  switch (field) {
    case "packetSize_":
    case "packet_size_": {
      const bytes = Math.floor(numberOf(value, field, [1, LIMITS.messageBytes], place))
      if (kind === "Agent/CBR") cbr.bitsPerSecond *= bytes / cbr.bytes
      cbr.bytes = bytes
      break
    }
    case "interval_": {
      const [, digits, prefix] = /^(.*?)(?:([munp]?)s)?$/s.exec(value)!
      cbr.bitsPerSecond =
        (8 * cbr.bytes) / (numberOf(digits, field, POSITIVE, place) * (TIME_PREFIXES[prefix] ?? 1))
      break
    }
    case "rate_": {
      const [, digits, prefix, unit] = /^(.*?)([kKmMgG]?)(?:([bB])(?:ps|it|\/s)?)?$/s.exec(value)!
      const scale = (RATE_PREFIXES[prefix.toLowerCase()] ?? 1) * (unit === "B" ? 8 : 1)
      cbr.bitsPerSecond = numberOf(digits, field, POSITIVE, place) * scale
      break
    }
    case "random_":
      // ns-2 reads this as a number, so to it even "true" is 0.
      cbr.random =
        !/^(true|false|null|on|off|yes|no)$/i.test(value) &&
        numberOf(value, field, [0, Infinity], place) !== 0
      break
    case "maxpkts_":
      cbr.maxPackets = Math.floor(numberOf(value, field, [0, Infinity], place))
      break
    default:
      if (!IDLE_FIELDS.includes(field))
        throw new InputError(`CBR has no ${quote(field)}; ${suggest(field, FIELDS)}`, place)
  }
}
