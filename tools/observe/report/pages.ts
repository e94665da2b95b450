// A page is one file: its data, and a script and styles that the build has bundled from tools/viewer/.

import { createHash } from "node:crypto"
import { readFileSync } from "node:fs"
import type { Plan } from "../../survey/plan/plan.js"
import { packagePath, packageVersion } from "../../../files/package.js"
import type { Position } from "../../../sim/radio/mobility.js"
import type { SweepResults } from "../../sweep/analysis.js"
import { printable } from "../../../files/wording.js"
import { layOut } from "./layout.js"
import type { RunData } from "./run-data.js"

export interface PlanData {
  plan: Plan
  /** In the order of the plan's nodes. */
  places: Position[]
  toScale: boolean
}

export interface SweepData {
  results: SweepResults
  /** The SVG of each figure. */
  plots: string[]
}

export function runPage(data: RunData): string {
  return page("run", data.name, data)
}

export function planPage(plan: Plan): string {
  const known = plan.nodes.flatMap(({ x, y }) => (x === undefined || y === undefined ? [] : [{ x, y }]))
  const toScale = known.length === plan.nodes.length
  const ids = plan.nodes.map(node => node.id)
  const places = toScale ? known : layOut(ids, plan.links, plan.sink)
  return page("plan", plan.name, { plan, places, toScale } satisfies PlanData)
}

export function sweepPage(data: SweepData): string {
  return page("sweep", data.results.name, data)
}

function page(kind: string, title: string, data: object): string {
  const bundled = (extension: string): string =>
    readFileSync(packagePath("dist", "viewer", `${kind}.${extension}`), "utf8")
  const script = bundled("js")
  const hash = createHash("sha256").update(script).digest("base64")
  // The browser itself then refuses any request, and any script but ours.
  const policy = `default-src 'none'; script-src 'sha256-${hash}'; style-src 'unsafe-inline'; img-src data:`
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="mpmesh ${packageVersion()}">
<link rel="icon" href="data:,">
<title>${printable(title).replace(/&/g, "&amp;").replace(/</g, "&lt;")} · mpmesh</title>
<style>${bundled("css")}</style>
</head>
<body>
<noscript>This page needs JavaScript. It makes no network request.</noscript>
<script type="application/json" id="data">${JSON.stringify(data).replace(/</g, "\\u003c")}</script>
<script>${script}</script>
</body>
</html>
`
}
