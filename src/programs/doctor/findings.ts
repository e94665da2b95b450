// What the doctor's program tells `mpmesh doctor`. Each part goes as JSON, behind this mark, in a Jacdac packet.

export const FINDINGS_MARK = "doctor"

/** So many equal turns of the VM took this long. */
export interface Timing {
  turns: number
  ms: number
}

/** Five kinds of turn, for the five figures of a CPU. */
export interface Timings {
  fewSteps: Timing
  manySteps: Timing
  calls: Timing
  shortTexts: Timing
  longTexts: Timing
}

export interface BridgeFinding {
  /** Whether the radio socket opened, and whether the radio then started. */
  opened: boolean
  ready: boolean
  /** The sum of its `Capability`s. */
  capabilities: number
}

export interface TripsFinding {
  peer: number
  rssiDbm: number
  sent: number
  returned: number
  /** Of those that took about as long as most, and so met no other traffic and no loss. */
  usual: number
  usualMs: number
}

/** The node's counters, at the end. */
export interface AirFinding {
  neighbours: number
  forged: number
  malformed: number
  idConflicts: number
  radioFaults: number
}

export interface Findings extends Timings {
  bridge: BridgeFinding
  /** Null if no neighbour answered. */
  trips: TripsFinding | null
  /** Null if the radio did not start. */
  air: AirFinding | null
}
