// The seam between the shared air and everything else. Stations are named by their scenario ids.

import type { SendOutcome } from "../../src/wire/records.js"
import type { LinkChange } from "../scenario/types.js"

/** As a receiver: every station. */
export const ALL_STATIONS = 0xffff

export interface StationListener {
  /** A frame for this station, or for all, arrived whole. The payload is shared: do not change it. */
  received(from: number, payload: Buffer, rssiDbm: number): void
  /** The radio starts a burst, be it only an acknowledgement. */
  transmitting?(durationUs: number): void
  /** Ends each `send`, never from inside that call. */
  sent(outcome: SendOutcome): void
}

/** One node's radio, with its MAC. It holds one frame at a time: the node's own queue holds the rest. */
export interface Station {
  send(to: number, payload: Buffer): void
  /** A station starts off. Turning it off forgets the frame in hand, with no `sent`. */
  power(on: boolean): void
}

/** One burst on the air, as a sniffer beside the sender would see it. */
export interface Transmission {
  timeUs: number
  durationUs: number
  type: "data" | "ack" | "rts" | "cts"
  from: number
  to: number
  rateMbps: number
  /** The MAC's sequence number, and whether these data were on the air before. */
  sequence: number
  retry: boolean
  /** Only with "data". */
  payload?: Buffer
}

export interface Air {
  attach(id: number, listener: StationListener): Station
  changeLink(change: LinkChange): void
  /** The mean power at `to` now, without noise; -Infinity where there is no link. For observers only. */
  meanRssiDbm(from: number, to: number): number
  /** Called as each transmission starts. */
  onTransmission?: (transmission: Transmission) => void
}
