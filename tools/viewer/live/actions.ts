import { spaced } from "../../../files/figures.js"
import type { Action, Outcome } from "../../gateway/live/data.js"
import { type Child, html, refill } from "../common/dom.js"
import type { Connection } from "./connection.js"
import type { Mesh } from "./mesh.js"
import { signal } from "./parts.js"

const UNDER_WAY = { ping: "Pinging…", trace: "Tracing…", ask: "Asking…", command: "Sending…" }

/** Ping, trace, ask and command, for the selected node. It is made once, so that what is typed stays. */
export function actions(mesh: Mesh, connection: Connection): HTMLElement {
  const text = html("input", { "aria-label": "Command", placeholder: "A command, as text", required: true })
  const result = html("div", { class: "result", role: "status" })
  /** Only the answer to the latest is shown. */
  let latest: Action | undefined
  const act = async (action: Action): Promise<void> => {
    latest = action
    refill(result, UNDER_WAY[action.action])
    const outcome = await connection.act(action)
    if (latest !== action) return
    refill(result, describe(mesh, action, outcome))
    if (action.action === "trace") mesh.traced = outcome.paths ?? []
    mesh.changed()
  }
  const button = (label: string, action: "ping" | "trace" | "ask"): Child =>
    html("button", { class: "button", click: () => act({ action, node: mesh.selected! }) }, label)
  const submit = (event: Event): void => {
    event.preventDefault()
    void act({ action: "command", node: mesh.selected!, text: text.value })
  }
  const element = html(
    "div",
    { class: "actions" },
    html(
      "div",
      { class: "row" },
      button("Ping", "ping"),
      button("Trace route", "trace"),
      button("Ask for health", "ask"),
    ),
    html("form", { class: "row", submit }, text, html("button", { class: "button" }, "Send")),
    result,
  )
  mesh.watch(() => {
    element.hidden = mesh.status?.boards.some(({ node }) => node === mesh.selected) ?? true
    if (!latest || latest.node === mesh.selected) return
    latest = undefined
    refill(result)
  })
  return element
}

function describe(mesh: Mesh, { action }: Action, { error, paths = [] }: Outcome): Child {
  if (error) return html("b", { class: "alarm" }, `Failed: ${/^\w+$/.test(error) ? spaced(error) : error}`)
  if (action === "command") return "Delivered."
  if (action === "ask") return "Asked. The figures change when it answers."
  if (action === "ping") return `Answered in ${paths[0].roundTripMs} ms.`
  return paths.map(({ hops, roundTripMs }) =>
    html(
      "p",
      {},
      html("b", {}, `${roundTripMs} ms`),
      hops.map(({ id, rssiDbm }) => [` → ${mesh.nameOf(id)} `, html("small", {}, signal(rssiDbm))]),
    ),
  )
}
