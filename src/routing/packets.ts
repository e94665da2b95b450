// What routing asks of any packet, and of its trail.

import { copyOf } from "../wire/bytes.js"
import { NOBODY } from "../wire/frame.js"
import {
  Flag,
  flagsOf,
  hasFlag,
  Kind,
  kindOf,
  labelOf,
  PacketAt,
  PartAt,
  relayCount,
  trailStart,
} from "../wire/packets.js"
import { RSSI_PER_DB } from "../wire/records.js"

/**
 * What routes are for, and so what is worth saving when one breaks: a message, or a service's packet that has
 * been put on a path. One that was queued straight to a neighbour has no label.
 */
export function isCargo(packet: Buffer): boolean {
  return kindOf(packet) === Kind.Data || (kindOf(packet) === Kind.Service && labelOf(packet) !== NOBODY)
}

/** A message with no trail and no special flag, which is long enough for any header. */
export function isPlain(packet: Buffer): boolean {
  return (
    !((flagsOf(packet) & ~(Flag.Parted | Flag.Streamed)) | relayCount(packet)) && packet.length >= PartAt.End
  )
}

/** Whether cargo is a report, or a sensor's call for a gateway. Their senders pace their own searches. */
export function isReport(packet: Buffer): boolean {
  return hasFlag(packet, Flag.Report)
}

/** The trail's relay number `index`, from 0. */
export function relayAt(packet: Buffer, index: number): number {
  return packet.getAt(trailStart(packet) + 2 * index, "u16")
}

export function withoutTrail(packet: Buffer): Buffer {
  const bare = copyOf(packet, 0, trailStart(packet))
  bare[PacketAt.TrailCount] = 0
  return bare
}

/** `packet`, which has no trail, with that of `other`. */
export function withTrailOf(packet: Buffer, other: Buffer): Buffer {
  const bytes = 2 * relayCount(other)
  const longer = copyOf(packet, 0, packet.length + bytes)
  longer[PacketAt.TrailCount] = relayCount(other)
  longer.blitAt(packet.length, other, trailStart(other), bytes)
  return longer
}

/** A probe on its way out notes the signal of each hop. */
export function recordRssi(probe: Buffer, rssi: number): void {
  if (hasFlag(probe, Flag.Trailed))
    probe[PacketAt.End + relayCount(probe)] = Math.round(-rssi / RSSI_PER_DB) & 0xff
}

/** In dBm, of a probe's hop number `index`. */
export function recordedRssi(probe: Buffer, index: number): number {
  return -probe[PacketAt.End + index]
}
