// The simulator's one event stream. The summary, the trace, captures and reports all read it.

import type { Path } from "../src/views.js"
import type { Transmission } from "./radio/air.js"

/** One message, from its offer to its fate. Nodes are named by their scenario ids. */
export interface SimMessage {
  /** Counts from 0 in the order offered. */
  serial: number
  /** Its index in the scenario's flows; undefined for a message that a program sent. */
  flow?: number
  from: number
  /** 65535 for a flood. */
  to: number
  /** Its id on the air; undefined if the node refused it. */
  id?: number
  bytes: number
  reliable: boolean
  offeredUs: number
}

export type Happening =
  | { type: "transmission"; transmission: Transmission }
  /** A node's program has its radio, or has lost power or crashed. */
  | { type: "up" | "down"; node: number }
  | { type: "console"; node: number; line: string }
  | { type: "warning"; node: number; text: string }
  | { type: "crash"; node: number; cause: string }
  | { type: "sent"; message: SimMessage }
  /** `node` has queued one of the message's packets for `next`. */
  | { type: "forwarded"; message: SimMessage; node: number; next: number }
  /** One packet went no further. Another copy may still arrive. */
  | { type: "dropped"; message: SimMessage; node: number; reason: string }
  /** For a flood, `first` marks the first node to get it. A reading has `takenUs`, by the age that it came with. */
  | {
      type: "delivered"
      message: SimMessage
      node: number
      first: boolean
      payload: Buffer
      takenUs?: number
    }
  /** An application got a message a second time, or got bytes that were never sent. */
  | { type: "duplicate" | "corrupted"; node: number; from: number }
  /** The sender's verdict on a reliable message: "delivered", or the reason that it failed. */
  | { type: "settled"; message: SimMessage; outcome: string }
  /** The message's final fate, told once no copy can be left: it died at `node`, at `diedUs`. */
  | { type: "lost"; message: SimMessage; node: number; reason: string; diedUs: number }
  | { type: "discovery"; node: number; target: number }
  | { type: "switched"; node: number; target: number; from: number; to: number }
  | { type: "linkBroken"; node: number; neighbour: number }
  | { type: "rejected"; node: number; from: number; reason: "malformed" | "forged" | "replayed" }
  | { type: "idConflict"; node: number; id: number }
  | { type: "radioFault"; node: number }
  /** The last two come only with the `detail` option. A route's expiry shows only when the node next looks. */
  | { type: "route"; node: number; target: number; paths: SimPath[]; expiresUs: number }
  | { type: "neighbour"; node: number; neighbour: number; rssiDbm: number; mp: number }

export interface SimPath extends Path {
  /** The target's neighbour on this path. A relay sends a packet on the path with its label, else the first. */
  label: number
}

export type SimEvent = Happening & { timeUs: number }

export type Emit = (happening: Happening) => void
export type SimListener = (event: SimEvent) => void
