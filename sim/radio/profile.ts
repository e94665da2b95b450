/** What the rest of the simulator needs to know of a radio. */
export interface RadioProfile {
  name: string
  /** The largest payload of one frame, in bytes. */
  maxPayload: number
  /** From the end of a frame on the air until the node's program has acted on it. */
  processingDelayUs: number
  /** What a scenario on this radio gets unless it says otherwise. */
  defaults: {
    link: "broadcast" | "unicast"
    encrypted: boolean
    /** The board settings `thresholdDbm`, `fadeMarginDb` and `queueFrames`. */
    settings: { thresholdDbm: number; fadeMarginDb: number; queueFrames: number }
  }
}
