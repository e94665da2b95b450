import type { ChipFigures, CpuName } from "../board/chip/figures.js"

/** A radio and the ground that it works over. docs/radio.md explains each figure. */
export interface RadioProfile extends Propagation, Reception, MediumAccess, ChipFigures {
  name: string
  /** The largest payload of one frame, in bytes. */
  maxPayload: number
  /** With no model of the CPU: from the end of a frame on the air until the node has acted on it. */
  processingDelayUs: number
  /** What a scenario on this radio gets unless it says otherwise. */
  defaults: {
    link: "broadcast" | "unicast"
    encrypted: boolean
    cpu: CpuName
    /** The board settings `thresholdDbm`, `fadeMarginDb` and `queueFrames`. */
    settings: { thresholdDbm: number; fadeMarginDb: number; queueFrames: number }
  }
}

/** How much of a frame's power reaches a given distance. */
export interface Propagation {
  rssiAt1mDbm: number
  /** Mean power falls as distance to this power. */
  exponent: number
  /** Two-ray ground: past this distance the exponent is 4. Infinity for plain log-distance. */
  crossoverM: number
  /** The deviation of shadowing: each pair's lasting offset from the mean. */
  sigmaDb: number
  /** A pair's shadowing is new once its two ends have travelled this far between them. */
  shadowingM: number
  /** The deviation of fading: each pair's wander over time. */
  fadingDb: number
  /** A pair's fading is new after this many seconds. */
  fadingS: number
}

/** What a receiver makes of the power that reaches it. */
export interface Reception {
  /** Half of all frames at this power are decoded. */
  thresholdDbm: number
  /** The scale of the logistic delivery curve around the threshold. 0 makes it a step. */
  curveWidthDb: number
  /** A frame above this power makes the channel busy, and interferes. A weaker one does nothing. */
  senseDbm: number
  /** A frame survives an overlap if it is this much stronger than the other. */
  captureDb: number
  /** Whether the stronger frame also survives when it starts second. */
  lateCapture: boolean
  /** The deviation of the error in a reported RSSI. */
  rssiNoiseDb: number
  /** A reported RSSI is a multiple of this. 0 leaves it exact. */
  rssiStepDb: number
}

/** The figures of the 802.11 distributed coordination function that differ between radios. */
export interface MediumAccess {
  /** For unicast data. */
  dataRateMbps: number
  /** For broadcasts, RTS, CTS and acknowledgements. */
  basicRateMbps: number
  /** What the MAC adds to a payload, its checksum included. */
  headerBytes: number
  rtsCts: boolean
  /** How many more times unicast data go out when no acknowledgement comes. */
  retries: number
  /** How long a frame is on the air before others notice it. Two starts within this time collide. */
  senseDelayUs: number
  /** How many addresses the radio can hold, the broadcast address among them. Infinity for no limit. */
  peers: number
  /** What it costs to send to an address that the radio does not hold. */
  peerSwapUs: number
}
