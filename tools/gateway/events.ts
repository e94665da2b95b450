// What the gateway tells the world: each of these is one JSON line, or one MQTT publication.

export type GatewayEvent = MessageEvent | StateEvent | ResultEvent | OverflowEvent | HealthEvent | UpdateEvent

export interface MessageEvent {
  type: "message"
  /** When it reached the gateway board or, if it was reported, when it was taken. In ISO 8601. */
  time: string
  /** When a reported reading reached the gateway board. */
  received?: string
  node: number
  /** The same for a message that is told twice, as can happen after a crash. */
  id: string
  hex: string
  /** Where the bytes are UTF-8 text. */
  text?: string
  /** Where that text is JSON. */
  json?: unknown
  /** Where the bytes are named values. One with a fault is null. */
  values?: Record<string, number | boolean | string | null>
  units?: Record<string, string>
  faults?: Record<string, string>
}

export interface StateEvent {
  type: "state"
  time: string
  node: number
  online: boolean
}

/** How a command ended. Each command gets exactly one. */
export interface ResultEvent {
  type: "result"
  time: string
  node: number | "all"
  /** The command's own id, if it had one, and its bytes. */
  id?: string | number
  hex: string
  ok: boolean
  error?: string
}

/** How a node's trial of a new program ended. */
export interface UpdateEvent {
  type: "update"
  time: string
  node: number
  outcome: "updated" | "rolledBack"
  /** Of the program that it now runs. */
  version: string
  error?: string
}

export interface OverflowEvent {
  type: "overflow"
  time: string
  /** Which queue was full. */
  queue: "board" | "disk" | "node"
  /** Whose backlog of readings it was. */
  node?: number
  lost: number
}

/** How a node is, in its own words. */
export interface HealthEvent {
  type: "health"
  time: string
  node: number
  role: "gateway" | "relay" | "leaf"
  /** Toward a gateway, the primary first. `mp` is the whole path's. */
  nextHops: { id: number; mp: number }[]
  /** Its next hops and its strongest other neighbours, as it hears them. `mp` is the link's. */
  neighbours: { id: number; rssiDbm: number; loss: number; mp: number }[]
  batteryV?: number
  uptimeS: number
  /** The hash of its program's image, in hex. */
  version?: string
  /** Since it started, modulo 65,536. */
  counters: Record<string, number>
}

export interface Command {
  node: number | "all"
  payload: Buffer
  id?: string | number
}

/** Where events go and commands come from. */
export interface Outlet {
  /** Returns once the event is safe. */
  emit(event: GatewayEvent): void
  /** Whether the gateway board is answering. */
  setBoardPresent(present: boolean): void
  /** Whether a gateway of another process was the last to hear the node. */
  isAnothers?(node: number): boolean
  open(gateway: OutletListener): void
  close(): Promise<void>
}

export interface OutletListener {
  command(command: Command): void
  /** Someone wants a node's health, or everyone's. */
  ask?(node: number | "all"): void
  /** An earlier run left this node marked online, so this run must mark it offline if it stays silent. */
  wasOnline(node: number): void
  /** Another gateway now speaks for the node, or the broker has lost the states that it retained. */
  forgetState?(node: number | "all"): void
  /** The outlet cannot work, and trying again will not help. */
  failed(error: Error): void
}

/** Whether a gateway has heard this over the air, as it has not its own board's health. */
export function isFromNode(event: GatewayEvent): event is MessageEvent | HealthEvent {
  return event.type === "message" || (event.type === "health" && event.role !== "gateway")
}

/** Deeper JSON than this stays text: writing it out again could overflow the stack. */
const MAX_JSON_BRACKETS = 256
const utf8 = new TextDecoder("utf-8", { fatal: true })

/** A payload in each form that it can take. */
export function describePayload(payload: Buffer): Pick<MessageEvent, "hex" | "text" | "json"> {
  const forms: ReturnType<typeof describePayload> = { hex: payload.toString("hex") }
  try {
    const text = utf8.decode(payload)
    if (/[^\P{Cc}\t\r\n]/u.test(text)) return forms
    forms.text = text
    if (text.split(/[[{]/).length <= MAX_JSON_BRACKETS) forms.json = JSON.parse(text)
  } catch {
    // It is not text, or not JSON, and has the forms found so far.
  }
  return forms
}

export const iso = (timeMs: number): string => new Date(timeMs).toISOString()
