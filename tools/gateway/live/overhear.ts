import type { MqttClient } from "mqtt"
import * as z from "zod"
import { type GatewayEvent, isFromNode, iso } from "../events.js"
import { parseJson } from "../json.js"

const id = z.int().min(0).max(0xfffe)
const words = z.record(z.string(), z.string()).optional()
const shared = { time: z.iso.datetime(), node: id }

/** Anyone who may publish to the broker could have written it. */
const eventSchema = z.union([
  z.object({
    type: z.literal("message"),
    ...shared,
    id: z.string(),
    hex: z.string(),
    text: z.string().optional(),
    json: z.unknown().optional(),
    units: words,
    faults: words,
  }),
  z.object({
    type: z.literal("health"),
    ...shared,
    role: z.enum(["gateway", "relay", "leaf"]),
    nextHops: z.array(z.object({ id, mp: z.number() })).max(16),
    neighbours: z.array(z.object({ id, rssiDbm: z.number(), loss: z.number(), mp: z.number() })).max(16),
    batteryV: z.number().optional(),
    uptimeS: z.number(),
    version: z.string().optional(),
    counters: z.record(z.string(), z.number()),
  }),
])

/** Passes on what other gateways publish under the same prefix, so that any one's page shows the whole mesh. */
export function overhear(
  client: MqttClient,
  prefix: string,
  isAnothers: (node: number) => boolean,
  take: (event: GatewayEvent) => void,
): void {
  const subscribe = (): void =>
    void client.subscribe(
      ["message", "health", "state"].map(type => `${prefix}/+/${type}`),
      () => {},
    )
  if (client.connected) subscribe()
  client.on("connect", subscribe).on("message", (topic, payload) => {
    const [name, type] = topic.slice(prefix.length + 1).split("/")
    const node = Number(name)
    if (!topic.startsWith(`${prefix}/`)) return
    const text = payload.toString()
    if (type === "state" && text !== "" && isAnothers(node))
      return take({ type, time: iso(Date.now()), node, online: text === "online" })
    const event = parseJson(text, eventSchema) as GatewayEvent | undefined
    if (event?.node === node && (isAnothers(node) || !isFromNode(event))) take(event)
  })
}
