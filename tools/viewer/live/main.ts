// The page of `mpmesh gateway --web`.

import { number } from "../../../files/figures.js"
import { html, refill } from "../common/dom.js"
import { type Headline, setHeading, showPage } from "../common/shell.js"
import { Connection } from "./connection.js"
import { liveMap } from "./live-map.js"
import "./live.css"
import { Mesh } from "./mesh.js"
import { nodeTable } from "./node-table.js"
import { panel } from "./panel.js"

const SAID_FOR_MS = 4000

const mesh = new Mesh()
const connection = new Connection({
  update: (update, isFirst) => mesh.take(update, isFirst),
  contact: contact => {
    mesh.contact = contact
    mesh.changed()
  },
})
const stage = html(
  "div",
  { class: "stage" },
  html("section", { class: "card screen" }, liveMap(mesh, askEveryone())),
  panel(mesh, connection),
)
showPage("mpmesh", "Connecting…", [], tokenForm(), lostNotice(), stage, nodeTable(mesh))
mesh.watch(() => {
  document.body.dataset.contact = mesh.contact
  if (!mesh.status) return
  const { title } = mesh.status
  document.title = `${mesh.attention.length > 0 ? `(${mesh.attention.length}) ` : ""}${title} · mpmesh`
  setHeading(title, subtitle(), headlines())
})
addEventListener("keydown", ({ key }) => key === "Escape" && mesh.select(undefined))
void connection.run()

function subtitle(): string {
  const { boards, nowMs } = mesh.status!
  const known = boards.filter(({ node }) => node !== undefined)
  const through = `Through ${known.length > 1 ? "nodes" : "node"} ${known.map(({ node }) => node).join(" and ")}, on channel ${known[0]?.channel}`
  return `${known.length > 0 ? through : "Waiting for the gateway board"} · ${new Date(nowMs).toLocaleTimeString()}`
}

function headlines(): Headline[] {
  const nodes = [...mesh.nodes.values()]
  const silent = nodes.filter(({ online }) => online === false).length
  return [
    {
      label: "Online",
      value: number(nodes.filter(({ online }) => online).length),
      note: `of ${number(nodes.length)}`,
    },
    { label: "Silent", value: number(silent), alarm: silent > 0 },
    { label: "Needs attention", value: number(mesh.attention.length), alarm: mesh.attention.length > 0 },
    { label: "Readings", value: number(mesh.status!.readingsPerMinute), note: "a minute" },
  ]
}

function askEveryone(): HTMLElement {
  const label = "Ask all for health"
  const click = async (): Promise<void> => {
    const { error } = await connection.act({ action: "ask", node: "all" })
    refill(button, error ? `Not asked: ${error}` : "Asked")
    setTimeout(() => refill(button, label), SAID_FOR_MS)
  }
  const button = html("button", { class: "button", click }, label)
  return button
}

function lostNotice(): HTMLElement {
  const text = " This is how things last stood. The page is trying again."
  return html(
    "p",
    { class: "notice lost", role: "alert" },
    html("b", {}, "The gateway does not answer."),
    text,
  )
}

function tokenForm(): HTMLElement {
  const token = html("input", {
    id: "token",
    autocomplete: "off",
    spellcheck: "false",
    required: true,
  })
  const hint = html("p", { class: "caption" }, "It is the one that the gateway was started with.")
  const submit = (event: Event): void => {
    event.preventDefault()
    connection.setToken(token.value.trim())
    token.value = ""
    // A token that is right hides the form.
    refill(hint, "If this form stays, that was not the token.")
  }
  return html(
    "form",
    { class: "card padded lock", submit },
    html("h2", {}, html("label", { for: "token" }, "This gateway needs its token")),
    hint,
    html("div", { class: "row" }, token, html("button", { class: "button" }, "Open")),
  )
}
