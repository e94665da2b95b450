// The page of `mpmesh sim --report`.

import type { RunData } from "../../observe/report/run-data.js"
import { number, percent } from "../../../files/figures.js"
import { saturationWords, shareOf } from "../../observe/summary-words.js"
import { html } from "../common/dom.js"
import { notice, pageData, showPage } from "../common/shell.js"
import { MapView } from "../common/map.js"
import { followAddress } from "./address.js"
import { charts } from "./charts.js"
import { flowPanel } from "./flow-panel.js"
import { lostPanel } from "./lost-panel.js"
import { nodePanel } from "./node-panel.js"
import { Player, type Tab } from "./player.js"
import { Replay } from "./replay.js"
import "./run.css"
import { sceneOf } from "./scene.js"
import { headlines, subtitle, tables } from "./totals.js"
import { KEYS_HELP, transport } from "./transport.js"

const data = pageData<RunData>()
const player = new Player(new Replay(data))
followAddress(player)
showPage(
  data.name,
  subtitle(data.summary),
  headlines(data.summary),
  notice("Some boards could not keep up.", saturationWords(data.summary, player.replay.subject)),
  notice("This run is large, so its detail is thinned. Totals and charts count everything.", data.thinned),
  html(
    "div",
    { class: "stage" },
    html("section", { class: "card screen" }, map(), transport(player)),
    tabs(),
  ),
  charts(player),
  tables(player),
  html("p", { class: "aside" }, KEYS_HELP),
)

function map(): HTMLElement {
  const { replay } = player
  const view = new MapView({
    nodes: data.nodes,
    extent: data.nodes.flatMap(({ id, track }) => [
      ...track.filter(({ t }) => t < replay.duration),
      replay.position(id, replay.duration),
    ]),
    toScale: data.toScale,
    controls: flowChooser(),
    legend: [
      ["primary", "Primary"],
      ["alternate", "Alternate"],
      ["end", "Flow's ends"],
      ["down", "Down"],
      ...(data.loads ? [["load", "CPU load"] as [string, string]] : []),
    ],
    onSelect: node => player.selectNode(node),
  })
  player.watch(() => view.draw(sceneOf(player)))
  return view.element
}

function flowChooser(): HTMLElement {
  const options = data.summary.flows.map((flow, index) => {
    const share = `${percent(shareOf(flow, data.summary))} ${flow.to === "all" ? "reached" : "delivered"}`
    const label = `${player.replay.flowName(index)} (${flow.sent > 0 ? share : "nothing sent"})`
    return html("option", { value: index }, label)
  })
  const change = (): void =>
    player.set({ flow: select.value === "all" ? undefined : Number(select.value), lost: undefined })
  const select = html(
    "select",
    { "aria-label": "Flow", change },
    html("option", { value: "all" }, "All flows"),
    options,
  )
  player.watch(() => {
    const value = String(player.state.flow ?? "all")
    if (select.value !== value) select.value = value
  })
  return select
}

function tabs(): HTMLElement {
  const count = html("span", { class: "count" })
  const pages: [Tab, HTMLElement, ...(string | HTMLElement)[]][] = [
    ["flow", flowPanel(player), "Flow"],
    ["node", nodePanel(player), "Node"],
    ["lost", lostPanel(player), "Lost ", count],
  ]
  const buttons = pages.map(([tab, page, ...label]) => {
    page.setAttribute("role", "tabpanel")
    const button = html("button", { role: "tab", click: () => player.set({ tab, lost: undefined }) }, label)
    player.watch(() => {
      page.hidden = player.state.tab !== tab
      button.setAttribute("aria-selected", String(!page.hidden))
    })
    return button
  })
  player.watch(() => (count.textContent = number(player.losses.length)))
  return html(
    "aside",
    { class: "card side" },
    html("div", { role: "tablist" }, buttons),
    pages.map(([, page]) => page),
  )
}
