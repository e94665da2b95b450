// The native engine runs no bytecode. It counts the deeds of each turn, and looks up what each costs a VM.

import { EVERYONE, FrameAt, SEALED } from "../../../src/wire/frame.js"
import { EventAt, ReceivedAt, RecordAt, RecordType, SendAt } from "../../../src/wire/records.js"
import { isDetail, kindName } from "../../run/kinds.js"
import type { Work } from "../chip/processor.js"
import { NATIVE_COSTS } from "./native-costs.js"

/** What a VM spends on one thing that a node does. */
export interface Deed {
  name: string
  steps: number
  allocations: number
}

const AES_BLOCK_BYTES = 16

/** A deed that the table lacks costs what its family does: "heard KIND20" is then "heard". */
function deed(name: string): Deed {
  const [steps, allocations] = NATIVE_COSTS[name] ?? NATIVE_COSTS[name.split(" ")[0]] ?? [0, 0]
  return { name, steps, allocations }
}

const family = (name: string, member: (code: number) => string | number = String): Deed[] =>
  Array.from({ length: 256 }, (_, code) => deed(`${name} ${member(code)}`))

export const DEEDS = {
  /** The driver is woken by the socket, or by its timer. */
  chunk: deed("chunk"),
  timer: deed("timer"),
  /** It brings its timer forward. */
  rearm: deed("rearm"),
  /** The layers above the link do what is due. */
  tick: deed("tick"),
  /** A record is cut out of a chunk that holds several. */
  cut: deed("cut"),
  seal: deed("seal"),
  open: deed("open"),
}

/** A frame that is for another node. */
const OVERHEARD = deed("overheard")
/** By the frame's kind: one for everyone, one for this node, and one that it sends. */
const HEARD = family("heard", kindName)
const GIVEN = family("given", kindName)
const SENT = family("sent", kindName)
/** By the type of any other record, in either direction, and by the code of a note. */
const RECORD = family("record")
const NOTE = family("note")

export class NativeMeter implements Work {
  steps = 0
  allocations = 0
  ciphers = 0
  aesBlocks = 0
  /** Set it to learn the deeds of each turn. */
  deeds?: [Deed, times: number][]

  constructor(private readonly id: number) {}

  reset(): void {
    this.steps = this.allocations = this.ciphers = this.aesBlocks = 0
    this.deeds &&= []
  }

  count(deed: Deed, times = 1): void {
    this.steps += times * deed.steps
    this.allocations += times * deed.allocations
    this.deeds?.push([deed, times])
  }

  /** CCM takes each block of the text twice, and two more. */
  cipher(deed: Deed, plainBytes: number): void {
    this.count(deed)
    this.ciphers++
    this.aesBlocks += 2 + 2 * Math.ceil(plainBytes / AES_BLOCK_BYTES)
  }

  /** The node reads or writes a record. */
  record(record: Buffer): void {
    const type = record[RecordAt.Type]
    if (type === RecordType.Received) this.count(this.reception(record))
    else if (type === RecordType.Send) this.count(SENT[record[SendAt.Payload + FrameAt.Kind] & ~SEALED])
    else if (type !== RecordType.Event) this.count(RECORD[type] ?? RECORD[0])
    // The report is free, but shows that the node has done what it reports.
    else if (!isDetail(record[EventAt.Code])) this.count(NOTE[record[EventAt.Code]])
  }

  private reception(record: Buffer): Deed {
    const to = record.getAt(ReceivedAt.Payload + FrameAt.To, "u16")
    const kind = record[ReceivedAt.Payload + FrameAt.Kind] & ~SEALED
    return to === EVERYONE ? HEARD[kind] : to === this.id ? GIVEN[kind] : OVERHEARD
  }
}
