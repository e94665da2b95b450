// Beside the map: what needs attention or, once a node is chosen, all that is known of it.

import { counted, number, spaced } from "../../../files/figures.js"
import type { Concern, LiveNode } from "../../gateway/live/data.js"
import { type Child, html, iconButton, refill } from "../common/dom.js"
import { mp } from "../common/format.js"
import { mpMeter } from "../common/mp-colour.js"
import { plainTable } from "../common/table.js"
import { actions } from "./actions.js"
import type { Connection } from "./connection.js"
import type { Mesh } from "./mesh.js"
import { ago, labelOf, nodeButton, signal, span, sparkline, stateOf, valueOf, volts } from "./parts.js"

const MAX_CONCERNS = 100

export function panel(mesh: Mesh, connection: Connection): HTMLElement {
  const attention = html("section", { "aria-label": "Needs attention" })
  const [top, details] = [html("div"), html("div")]
  const chosen = html("section", { "aria-label": "Node" }, top, actions(mesh, connection), details)
  mesh.watch(() => {
    const node = mesh.nodes.get(mesh.selected ?? -1)
    attention.hidden = node !== undefined
    chosen.hidden = node === undefined
    if (!node) return refill(attention, attentionList(mesh))
    refill(top, summary(mesh, node))
    refill(details, readings(mesh, node), links(mesh, node))
  })
  return html("aside", { class: "card panel" }, attention, chosen)
}

function attentionList(mesh: Mesh): Child {
  const { attention } = mesh
  return [
    html("h2", {}, "Needs attention"),
    attention.length === 0 &&
      html("p", { class: "calm" }, "Nothing does. Choose a node on the map to see more."),
    attention.slice(0, MAX_CONCERNS).map(concern => concernButton(mesh, concern)),
    attention.length > MAX_CONCERNS &&
      html("p", { class: "aside" }, `And ${number(attention.length - MAX_CONCERNS)} more.`),
  ]
}

function concernButton(mesh: Mesh, { kind, node, title, detail }: Concern): Child {
  const heard = kind === "silent" ? `Last heard ${ago(mesh, mesh.nodes.get(node!)?.heardMs)}. ` : ""
  return html(
    "button",
    { class: `concern ${kind}`, "data-id": node, click: () => mesh.select(node) },
    html("b", {}, title),
    html("small", {}, heard + detail),
  )
}

function summary(mesh: Mesh, node: LiveNode): Child {
  const { id, health, heardMs, batteryV, isGateway } = node
  const others = (mesh.loads.get(id) ?? 0) - Number(node.series.length > 0)
  const facts = {
    "Last heard": !isGateway && ago(mesh, heardMs),
    Battery: volts(batteryV),
    "Up for":
      health && node.online && span(health.uptimeS + (mesh.status!.nowMs - Date.parse(health.time)) / 1000),
    Version: health?.version,
    Carries: others > 0 && counted(others, "sensor"),
  }
  return [
    html(
      "div",
      { class: "row heading" },
      html(
        "h2",
        {},
        mesh.nameOf(id),
        " ",
        html("small", {}, [health?.role, node.name && `node ${id}`].filter(Boolean).join(", ")),
      ),
      html("span", { class: `state ${stateOf(node)}` }, stateOf(node)),
      iconButton("Close", "M4 4l8 8M12 4l-8 8", () => mesh.select(undefined)),
    ),
    mesh.attention.filter(concern => concern.node === id).map(concern => concernButton(mesh, concern)),
    factList(facts),
  ]
}

function readings(mesh: Mesh, { series }: LiveNode): Child {
  if (series.length === 0) return false
  const rows = series.map(each => [
    labelOf(each),
    sparkline(each),
    html("b", { class: each.fault && "alarm" }, valueOf(each)),
  ])
  const latestMs = Math.max(...series.map(({ timeMs }) => timeMs))
  return [
    html("h3", {}, `Readings, ${ago(mesh, latestMs)}`),
    plainTable([], rows, { "aria-label": "Readings" }),
  ]
}

function links(mesh: Mesh, { health }: LiveNode): Child {
  if (!health) return html("p", { class: "calm" }, "It has not reported its health.")
  const { nextHops, neighbours, counters, time } = health
  const rowOf = (id: number): Child[] => {
    const link = neighbours.find(other => other.id === id)
    return [
      nodeButton(mesh, id),
      link && signal(link.rssiDbm),
      link && `${Math.round(100 * link.loss)}%`,
      link && mpMeter(link.mp),
    ]
  }
  const titles = ["", "RSSI", "Loss", "Link MP"]
  const others = neighbours.filter(({ id }) => !nextHops.some(hop => hop.id === id))
  return [
    nextHops.length > 0 && [
      html("h3", {}, `Next hops, ${ago(mesh, Date.parse(time))}`),
      plainTable(
        [...titles, "Path"],
        nextHops.map(hop => [...rowOf(hop.id), mp(hop.mp)]),
        { "aria-label": "Next hops" },
      ),
    ],
    others.length > 0 && [
      html("h3", {}, "Also hears"),
      plainTable(
        titles,
        others.map(({ id }) => rowOf(id)),
      ),
    ],
    html("h3", {}, "Since it started"),
    factList(
      Object.fromEntries(Object.entries(counters).map(([name, count]) => [spaced(name), number(count)])),
    ),
  ]
}

function factList(facts: Record<string, string | false | undefined>): Child {
  const items = Object.entries(facts).map(
    ([name, fact]) => !!fact && html("div", {}, html("dt", {}, name), html("dd", {}, fact)),
  )
  return html("dl", { class: "facts" }, items)
}
