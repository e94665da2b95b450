// The page of `mpmesh plan --report`.

import type { PlannedLink, PlannedNode } from "../../survey/plan/plan.js"
import { batteryWords } from "../../survey/plan/batteries.js"
import type { PlanData } from "../../observe/report/pages.js"
import { counted, number, percent } from "../../../files/figures.js"
import { type Child, html, refill } from "../common/dom.js"
import { dbm, namerOf } from "../common/format.js"
import { card, notice, pageData, showPage } from "../common/shell.js"
import { MapView } from "../common/map.js"
import { mpMeter } from "../common/mp-colour.js"
import type { Scene } from "../common/scene.js"
import { plainTable, sortableTable } from "../common/table.js"

const DASHES = { good: [], marginal: [6, 4], "one-way": [2, 4] }

const { plan, places, toScale } = pageData<PlanData>()
const name = namerOf(plan.nodes)
const others = plan.nodes.filter(node => node.id !== plan.sink)
const cutsOff = new Map(plan.singlePointsOfFailure.map(({ node, cutsOff }) => [node, cutsOff]))
const unreachable = new Set(plan.unreachable)
const doubtful = plan.links.filter(link => link.kind !== "good")
const panel = html("aside", { class: "card panel" })
const map = new MapView({
  nodes: plan.nodes,
  extent: places,
  toScale,
  legend: [
    ["dashed", "Marginal"],
    ["dotted", "One-way"],
    ["end", "Sink"],
    ["weak", "Single point of failure"],
    ["down", "Unreachable"],
  ],
  onSelect: select,
})
map.element.classList.add("card")

const headline = (label: string, count: number) => ({ label, value: number(count), alarm: count > 0 })
const battery = batteryWords(plan.batteries)
showPage(
  plan.name,
  `${counted(plan.nodes.length, "node")} · data go to ${name(plan.sink)} · threshold ${dbm(plan.thresholdDbm)} · fade margin ${plan.fadeMarginDb} dB`,
  [
    {
      label: "Two paths or more",
      value: number(others.filter(node => node.disjointPaths > 1).length),
      note: `of ${others.length}`,
    },
    headline("Unreachable", unreachable.size),
    headline("Single points of failure", cutsOff.size),
    {
      label: "Marginal or one-way links",
      value: number(doubtful.length),
      note: `of ${number(plan.links.length)}`,
    },
  ],
  notice(
    "Note:",
    plan.warnings.map(warning => `${warning}.`),
  ),
  html("div", { class: "stage" }, map.element, panel),
  html(
    "div",
    { class: "columns" },
    card("Nodes", "Disjoint paths to the sink share no relay.", nodeTable()),
    card("Marginal and one-way links", "RSSI and the share of frames heard, each way.", linkTable()),
  ),
  card(battery.title, battery.caveat, plainTable(["Board", "Lasts"], battery.rows)),
)
select(undefined)
addEventListener("keydown", ({ key }) => key === "Escape" && select(undefined))

function select(id: number | undefined): void {
  const node = plan.nodes.find(node => node.id === id)
  map.draw(sceneOf(node))
  refill(panel, node ? describe(node) : findings())
}

function sceneOf(chosen?: PlannedNode): Scene {
  const path = chosen?.bestPath ?? []
  const strength = plan.links.length > 300 ? 0.45 : 0.9
  const mps = path.slice(1).map((to, hop) => waysOf(path[hop]).find(way => way.other === to)?.out?.mp)
  return {
    nodes: plan.nodes.map(({ id }, place) => ({
      id,
      ...places[place],
      looks: [
        id === plan.sink && "end",
        cutsOff.has(id) && "weak",
        unreachable.has(id) && "down",
        id === chosen?.id && "selected",
      ],
    })),
    links: plan.links.map(({ from, to, kind, forth, back }) => ({
      from,
      to,
      mp: kind === "one-way" ? forth.mp : Math.min(forth.mp, back!.mp),
      opacity: !chosen
        ? strength * (kind === "good" ? 1 : 0.6)
        : chosen.id === from || chosen.id === to
          ? 1
          : strength / 3,
      dashes: DASHES[kind],
    })),
    paths: [{ role: "primary", nodes: path, mps }],
    spots: [],
  }
}

function findings(): Child {
  const section = (title: string, items: Child[]): Child => [
    html("h3", {}, title),
    items.length > 0 ? items.map(item => html("p", {}, item)) : html("p", { class: "aside" }, "None."),
  ]
  const lonely = others.filter(node => node.disjointPaths === 1).map(node => node.id)
  return [
    html("h2", {}, "Findings"),
    html("p", { class: "aside" }, "Click a node for its best path and its links."),
    section("Unreachable", unreachable.size > 0 ? [nodeList(plan.unreachable)] : []),
    section(
      "Single points of failure",
      [...cutsOff].map(([node, ids]) => [nodeLink(node), " cuts off ", nodeList(ids)]),
    ),
    section(
      "Critical links",
      plan.criticalLinks.map(({ from, to, cutsOff }) => [
        nodeList([from, to], " – "),
        " cuts off ",
        nodeList(cutsOff),
      ]),
    ),
    section("Only one path", lonely.length > 0 ? [nodeList(lonely)] : []),
  ]
}

function describe({ id, disjointPaths, goodPaths, bestPath, bestPathMp }: PlannedNode): Child {
  const standing =
    id === plan.sink
      ? "The sink."
      : `${counted(disjointPaths, "disjoint path")} to the sink, ${goodPaths} on good links alone.`
  const links = waysOf(id)
    .sort((a, b) => (b.out?.rssiDbm ?? -999) - (a.out?.rssiDbm ?? -999))
    .map(({ other, kind, out }) => [
      nodeLink(other),
      kind,
      out ? dbm(out.rssiDbm) : "–",
      out ? mpMeter(out.mp) : "–",
    ])
  return [
    html("button", { class: "link", click: () => select(undefined) }, "‹ Findings"),
    html("h2", {}, name(id) === String(id) ? `Node ${id}` : `${name(id)} (node ${id})`),
    html("p", {}, standing),
    bestPath.length > 1 && [
      html("h3", {}, "Best path"),
      html("p", {}, nodeList(bestPath, " → ")),
      mpMeter(bestPathMp),
    ],
    cutsOff.has(id) && [
      html("h3", {}, "If it fails, these are cut off"),
      html("p", {}, nodeList(cutsOff.get(id)!)),
    ],
    html("h3", {}, "Links"),
    links.length > 0
      ? plainTable(["To", "Kind", "RSSI", "Link MP"], links)
      : html("p", { class: "aside" }, "None."),
  ]
}

/** A node's links, each with the direction that leads away from it. */
function waysOf(id: number) {
  return plan.links
    .filter(({ from, to }) => from === id || to === id)
    .map(({ from, to, kind, forth, back }) =>
      from === id ? { other: to, kind, out: forth } : { other: from, kind, out: back },
    )
}

function nodeTable(): Child {
  const hops = (node: PlannedNode): number => node.bestPath.length - 1
  return sortableTable<PlannedNode>(
    [
      { title: "Node", cell: node => nodeLink(node.id), order: node => node.id },
      {
        title: "Disjoint paths",
        numeric: true,
        cell: node => node.disjointPaths,
        order: node => node.disjointPaths,
      },
      { title: "On good links", numeric: true, cell: node => node.goodPaths, order: node => node.goodPaths },
      { title: "Hops", numeric: true, cell: node => (hops(node) > 0 ? hops(node) : "–"), order: hops },
      {
        title: "Best path's MP",
        numeric: true,
        cell: node => (hops(node) > 0 ? mpMeter(node.bestPathMp) : "–"),
        order: node => node.bestPathMp,
      },
    ],
    others,
  )
}

function linkTable(): Child {
  if (doubtful.length === 0) return html("p", { class: "aside" }, "None.")
  const way = (title: string, side: "forth" | "back") => ({
    title,
    numeric: true,
    cell: ({ [side]: way }: PlannedLink) =>
      way ? `${dbm(way.rssiDbm)}, ${percent(Math.round(100 * way.delivery) / 100)}` : "unheard",
    order: (link: PlannedLink) => link[side]?.rssiDbm ?? -Infinity,
  })
  return sortableTable<PlannedLink>(
    [
      { title: "Link", cell: link => nodeList([link.from, link.to], " → "), order: link => link.from },
      { title: "Kind", cell: link => link.kind, order: link => link.kind },
      way("Forth", "forth"),
      way("Back", "back"),
    ],
    doubtful,
  )
}

function nodeList(ids: number[], separator = ", "): Child {
  const shown = separator === ", " ? ids.slice(0, 30) : ids
  return [
    shown.map((id, i) => [i > 0 && separator, nodeLink(id)]),
    shown.length < ids.length && ` and ${ids.length - shown.length} more`,
  ]
}

function nodeLink(id: number): HTMLElement {
  const click = (): void => {
    select(id)
    scrollTo({ top: 0 })
  }
  return html("button", { class: "link", "data-id": id, click }, name(id))
}
