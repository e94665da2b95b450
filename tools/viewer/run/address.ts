// Keeps the moment and the choices in the address, such as run.html#t=12.5&flow=0&node=3, to bookmark or send.

import type { Player } from "./player.js"

/** Browsers limit how often the address may change. */
const SETTLE_MS = 300

export function followAddress(player: Player): void {
  let timer: number | undefined
  readAddress(player)
  addEventListener("hashchange", () => readAddress(player))
  const opening = addressOf(player)
  player.watch(() => {
    clearTimeout(timer)
    const address = addressOf(player)
    if (location.hash || address !== opening)
      timer = window.setTimeout(() => history.replaceState(null, "", address), SETTLE_MS)
  })
}

function addressOf({ state: { time, flow, node, lost } }: Player): string {
  const fields = Object.entries({ t: Number(time.toFixed(4)), flow: flow ?? "all", node, lost: lost?.serial })
  return `#${fields.flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`)).join("&")}`
}

function readAddress(player: Player): void {
  const { summary, nodes, lost } = player.replay.data
  const fields = new URLSearchParams(location.hash.slice(1))
  const field = (name: string): number => parseFloat(fields.get(name) ?? "")
  if (fields.has("flow")) player.set({ flow: summary.flows[field("flow")] ? field("flow") : undefined })
  if (nodes.some(node => node.id === field("node"))) player.selectNode(field("node"))
  const message = lost.find(({ serial }) => serial === field("lost"))
  if (message) player.selectLost(message)
  if (field("t") >= 0) player.set({ time: field("t") })
}
