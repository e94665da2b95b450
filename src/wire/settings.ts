// What a board is told when it is provisioned. See docs/settings.md.

export const SETTINGS_VERSION = 1

/** The settings are JSON objects under this name and 0, 1, 2…, since one value must fit a Jacdac packet. */
export const SETTINGS_PREFIX = "mesh"

export interface Settings {
  version?: number
  id: number
  /** 64 hex digits. */
  key?: string
  /** Must be true to run without a key. */
  open?: boolean
  channel?: number
  txPowerDbm?: number
  longRange?: boolean
  link?: "broadcast" | "unicast"
  /** The weakest signal that the radio decodes: Pmin in the MP formula. */
  thresholdDbm?: number
  /** How far above the threshold a link's mean must be for it to ride out fading. */
  fadeMarginDb?: number
  queueFrames?: number
  /** How many senders the node can keep track of at once. */
  maxSenders?: number
  /** The rows of the neighbour table and of the route table. */
  maxNeighbours?: number
  maxRoutes?: number
  strict?: boolean
  /** A sum of the `Refinement` bits to leave out. */
  without?: number
  disjoint?: "node" | "link"
  pathMp?: "product" | "maxmin"
  heartbeatMs?: number
  /** These four are for AODV and its descendants: see docs/baselines.md. */
  helloMs?: number
  localRepair?: boolean
  gratuitousReplies?: boolean
  destinationOnly?: boolean
  /** These six are for GAODM. Places are in metres. */
  x?: number
  y?: number
  sinkX?: number
  sinkY?: number
  beaconMs?: number
  firstHops?: number
  /** The node's first sequence number, in place of a random one. */
  firstSequence?: number
  benchHost?: string
  benchPort?: number
  /** The simulator gives "gateway" to the ends of its reporting flows: a sink that prints nothing. */
  role?: "sensor" | "relay" | "sink" | "gateway"
  sink?: number
  reportMs?: number
  /** Such as "sht30,battery". The tools build the stock program with these; the board does not read it. */
  sensors?: string
  /** The node relays nothing, and may sleep. */
  leaf?: boolean
}

export const DEFAULT_CHANNEL = 1
/** An ESP32-WROOM-32's sensitivity at 1 Mb/s. */
export const DEFAULT_THRESHOLD_DBM = -97
export const DEFAULT_FADE_MARGIN_DB = 8
export const DEFAULT_QUEUE_FRAMES = 16
export const DEFAULT_SENDERS = 160
export const DEFAULT_HEARTBEAT_MS = 2000
export const DEFAULT_REPORT_MS = 10_000
