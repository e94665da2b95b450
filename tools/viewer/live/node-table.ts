import type { LiveNode } from "../../gateway/live/data.js"
import { type Child, html } from "../common/dom.js"
import { mpMeter } from "../common/mp-colour.js"
import { type Column, SortableTable } from "../common/table.js"
import type { Mesh } from "./mesh.js"
import { ago, labelOf, nodeButton, sparkline, stateOf, valueOf, volts } from "./parts.js"

/** They are made anew each second. */
const MAX_ROWS = 100
const VALUES_SHOWN = 3

export function nodeTable(mesh: Mesh): HTMLElement {
  const table = new SortableTable(columnsOf(mesh), MAX_ROWS)
  const search = html("input", {
    type: "search",
    "aria-label": "Find a node",
    placeholder: "Find by name or id",
    input: () => mesh.changed(),
  })
  mesh.watch(() => {
    const sought = search.value.trim().toLowerCase()
    const isSought = ({ id, name = "" }: LiveNode): boolean =>
      String(id).startsWith(sought) || name.toLowerCase().includes(sought)
    table.show([...mesh.nodes.values()].filter(isSought).sort((a, b) => a.id - b.id))
  })
  const heading = html("div", { class: "row heading" }, html("h2", {}, "Nodes"), search)
  return html("section", { class: "card padded nodes", "aria-label": "Nodes" }, heading, table.element)
}

function columnsOf(mesh: Mesh): Column<LiveNode>[] {
  const nextHop = ({ id }: LiveNode): number | undefined => mesh.nextHopsOf(id)[0]
  const linkMp = (node: LiveNode): number | undefined => mesh.linkMp(node.id, nextHop(node) ?? -1)
  const shown = ({ series }: LiveNode): LiveNode["series"] =>
    series.filter(({ name }) => name !== "battery").slice(0, VALUES_SHOWN)
  const reading = (node: LiveNode): Child =>
    shown(node).map(each =>
      html(
        "span",
        { class: "value", title: labelOf(each) },
        !each.unit && html("small", {}, `${labelOf(each)} `),
        valueOf(each),
      ),
    )
  const optional = <Item>(item: Item | undefined, show: (item: Item) => Child): Child =>
    item !== undefined && show(item)
  return [
    { title: "Id", cell: ({ id }) => id, order: ({ id }) => id },
    {
      title: "Node",
      cell: ({ id }) => nodeButton(mesh, id),
      order: ({ id }) => mesh.nameOf(id).toLowerCase(),
    },
    {
      title: "State",
      cell: node => html("span", { class: `state ${stateOf(node)}` }, stateOf(node)),
      order: stateOf,
    },
    { title: "Latest reading", cell: reading },
    { title: "History", cell: node => optional(shown(node)[0], sparkline) },
    { title: "Next hop", cell: node => optional(nextHop(node), id => nodeButton(mesh, id)) },
    {
      title: "Link MP",
      cell: node => optional(linkMp(node), mpMeter),
      order: node => linkMp(node) ?? Infinity,
    },
    {
      title: "Last heard",
      cell: node => !node.isGateway && ago(mesh, node.heardMs),
      order: ({ heardMs = 0 }) => heardMs,
      numeric: true,
    },
    {
      title: "Battery",
      cell: ({ batteryV }) => volts(batteryV),
      order: ({ batteryV = Infinity }) => batteryV,
      numeric: true,
    },
    {
      title: "Version",
      cell: ({ health }) => health?.version,
      order: ({ health }) => health?.version ?? "",
      numeric: true,
    },
  ]
}
