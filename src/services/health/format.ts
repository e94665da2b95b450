// A health report, which travels as a reading of `Form.Health`, and the packet that asks for one.
// See docs/health.md.

import { Note } from "../../wire/events.js"
import { MAX_HOPS, newServicePacket, Port, ServiceAt } from "../../wire/packets.js"

/** The next hops among them. */
export const MAX_NEIGHBOURS_TOLD = 6

export const enum Role {
  Relay = 0,
  Leaf = 1,
  Gateway = 2,
}

export const enum HealthAt {
  Role = 0,
  /** How many of the entries, from the first, are next hops. */
  NextHops = 1,
  /** Minutes until the next report that nothing prompts. */
  EveryMin = 2,
  UptimeS = 3,
  /** 0 if it is not known, like the battery's voltage. */
  Version = 7,
  BatteryMv = 11,
  /** The low 16 bits of each of `toldNotes`. */
  Counters = 13,
  Entries = 29,
}

/** One neighbour. */
export const enum EntryAt {
  Id = 0,
  /** Minus its smoothed RSSI in dBm; 0 for a next hop that the table of neighbours has forgotten. */
  Rssi = 2,
  /** In 256ths. */
  Loss = 3,
  /** The link's MP, and for a next hop the whole path's, as costs. */
  LinkCost = 4,
  PathCost = 6,
  End = 8,
}

/** A function, since a constant array would take heap for good. */
export function toldNotes(): Note[] {
  return [
    Note.Forwarded,
    Note.Dropped,
    Note.Discovery,
    Note.Switched,
    Note.LinkBroken,
    Note.Forged,
    Note.IdConflict,
    Note.RadioFault,
  ]
}

export const ASK_PORT = Port.Health

/** With `EVERYONE` as its target, each node passes it on once. */
export const enum AskAt {
  /** Each node answers at a moment of its own within so many seconds. */
  SpreadS = ServiceAt.Body,
  HopsLeft = ServiceAt.Body + 2,
}

export function newAsk(origin: number, target: number, spreadS: number): Buffer {
  const ask = newServicePacket(ASK_PORT, 0, origin, target, 0)
  ask.setAt(AskAt.SpreadS, "u16", spreadS)
  ask[AskAt.HopsLeft] = MAX_HOPS
  return ask
}

/** A node heeds one question to everyone in this time, which is also how it knows the copies of one. */
export const ASK_ALL_GAP_MS = 20_000
