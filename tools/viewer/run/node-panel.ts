// What one node knows at this moment: its next hops and its neighbours.

import { type Child, html, refill } from "../common/dom.js"
import { dbm, seconds } from "../common/format.js"
import { mpMeter } from "../common/mp-colour.js"
import { plainTable } from "../common/table.js"
import { boardLine } from "./boards.js"
import { nodeLink } from "./flow-panel.js"
import type { Player } from "./player.js"

export function nodePanel(player: Player): HTMLElement {
  const element = html("div", { class: "panel" })
  player.watch(() => {
    const { tab, node } = player.state
    if (tab !== "node") return
    refill(
      element,
      node === undefined
        ? html("p", { class: "aside" }, "Click a node on the map to see its next hops and its neighbours.")
        : describe(player, node),
    )
  })
  return element
}

function describe(player: Player, node: number): Child {
  const { replay, state } = player
  const name = replay.name(node)
  const { x, y } = replay.position(node, state.time)
  const heading = [
    html("h2", {}, name === String(node) ? `Node ${node}` : `${name} (node ${node})`),
    html(
      "p",
      { class: "aside" },
      `At ${seconds(state.time)}`,
      replay.data.toScale && `, at x ${x.toFixed(0)} m, y ${y.toFixed(0)} m`,
    ),
    boardLine(player, node),
  ]
  if (replay.upSince(node, state.time) === undefined)
    return [heading, html("p", {}, html("b", { class: "alarm" }, "It is down."))]

  const target = state.flow === undefined ? undefined : replay.endsOf(state.flow)[1]
  const routes = replay.routesOf(node, state.time).sort((a, b) => a.target - b.target)
  const chosen = routes.filter(route => route.target === target)
  const others = routes.filter(route => route.target !== target)
  return [
    heading,
    target !== undefined &&
      target !== node && [html("h3", {}, "Next hops for this flow"), routeTable(player, chosen)],
    html("h3", {}, "Neighbours"),
    neighbourTable(player, node),
    html("h3", {}, target === undefined || target === node ? "Routes" : "Other routes"),
    routeTable(player, others),
  ]
}

function routeTable(player: Player, routes: ReturnType<Player["replay"]["routesOf"]>): Child {
  if (routes.length === 0) return html("p", { class: "aside" }, "None.")
  const rows = routes.flatMap(({ target, paths }) =>
    paths.map(([nextHop, hops, mp], rank) => [
      rank === 0 ? nodeLink(player, target) : html("small", {}, "alternate"),
      nodeLink(player, nextHop),
      hops,
      player.replay.hasPathMp ? mpMeter(mp) : "–",
    ]),
  )
  return plainTable(["To", "Next hop", "Hops", "Path MP"], rows, { "aria-label": "Next hops" })
}

function neighbourTable(player: Player, node: number): Child {
  const { replay, state } = player
  const all = replay.neighboursOf(node, state.time)
  const current = all
    .filter(heard => replay.isCurrent(node, heard, state.time))
    .sort((a, b) => b.rssiDbm - a.rssiDbm)
  const rows = current.map(({ id, at, rssiDbm, mp }) => [
    nodeLink(player, id),
    dbm(rssiDbm),
    `${seconds(state.time - at, 1)}`,
    mp === undefined ? html("b", { class: "alarm" }, "broken") : mpMeter(mp),
  ])
  const gone = all.filter(heard => !current.includes(heard)).sort((a, b) => a.id - b.id)
  return [
    rows.length > 0
      ? plainTable(["Node", "RSSI", "Age", "Link MP"], rows, { "aria-label": "Neighbours" })
      : html("p", { class: "aside" }, "None."),
    gone.length > 0 &&
      html(
        "p",
        { class: "aside" },
        "Heard earlier, but moved or down since: ",
        gone.map(({ id }, i) => [i > 0 && ", ", nodeLink(player, id)]),
      ),
  ]
}
