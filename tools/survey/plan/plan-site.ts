import { InputError } from "../../../files/errors.js"
import { batteryWords } from "./batteries.js"
import { MAX_COUNTED_PATHS, planSite, type Direction, type Plan, type PlannedLink } from "./plan.js"
import { readSite, type SiteOptions } from "./read-site.js"
import { planPage } from "../../observe/report/pages.js"
import { fileOrBundled } from "../../../files/bundled.js"
import { OutputFile } from "../../../files/output-file.js"
import { formatTable } from "../../../files/text-table.js"

export interface PlanFlags extends SiteOptions {
  sink?: number
  strict?: boolean
  json?: boolean
  report?: string
}

/** A longer list is cut short, except in JSON. */
const MAX_LISTED = 20

export async function planFromFile(argument: string, flags: PlanFlags): Promise<void> {
  const file = fileOrBundled(argument, "examples")
  const page = flags.report === undefined ? undefined : new OutputFile(flags.report, [file, flags.radio])
  const { site, sink: ownSink, sources } = await readSite(file, flags)
  const sink = flags.sink ?? ownSink
  if (sink === undefined) throw new InputError("say which node the data go to, with --sink", { file })
  const plan = planSite({ ...site, strict: flags.strict ?? site.strict }, sink)
  for (const source of sources) console.error(source)
  for (const warning of plan.warnings) console.error(`warning: ${warning}`)
  console.log(flags.json ? JSON.stringify(plan) : describe(plan))
  if (!page) return
  page.end(planPage(plan))
  console.error(`Wrote ${page.path}`)
}

function describe(plan: Plan): string {
  const nodes = plan.nodes
    .filter(node => node.id !== plan.sink)
    .map(({ id, name, disjointPaths, goodPaths, bestPath, bestPathMp }) => [
      name ? `${id} ${name}` : `${id}`,
      ...[disjointPaths, goodPaths].map(count => `${count}${count === MAX_COUNTED_PATHS ? "+" : ""}`),
      ...(bestPath.length > 0 ? [bestPathMp.toPrecision(3), bestPath.join(" → ")] : ["", "none"]),
    ])
  const weakest = ({ forth, back }: PlannedLink) => Math.min(forth.delivery, back?.delivery ?? 0)
  const links = (kind: PlannedLink["kind"], arrow: string) =>
    plan.links
      .filter(link => link.kind === kind)
      .sort((a, b) => weakest(a) - weakest(b))
      .map(({ from, to, forth, back }) => [`${from} ${arrow} ${to}`, way(forth), `back: ${way(back)}`])
  const battery = batteryWords(plan.batteries)
  return [
    `Paths to node ${plan.sink}`,
    formatTable([["Node", "Disjoint paths", "On good links", "Best MP", "Best path"], ...nodes]),
    "",
    section("Unreachable", plan.unreachable.length > 0 ? [[idList(plan.unreachable)]] : []),
    section("Single points of failure", [
      ...plan.singlePointsOfFailure.map(({ node, cutsOff }) => [
        `node ${node}`,
        `cuts off ${idList(cutsOff)}`,
      ]),
      ...plan.criticalLinks.map(({ from, to, cutsOff }) => [
        `link ${from} ↔ ${to}`,
        `cuts off ${idList(cutsOff)}`,
      ]),
    ]),
    section("One-way links", links("one-way", "→")),
    section("Marginal links", links("marginal", "↔")),
    section(battery.title, battery.rows),
    `  ${battery.caveat}`,
  ].join("\n")
}

function section(title: string, rows: string[][]): string {
  if (rows.length === 0) return `${title}: none`
  const more = rows.length > MAX_LISTED ? `\nand ${rows.length - MAX_LISTED} more; --json lists all` : ""
  return `${title}:\n${(formatTable(rows.slice(0, MAX_LISTED)) + more).replace(/^/gm, "  ")}`
}

function idList(ids: number[]): string {
  return (
    ids.slice(0, MAX_LISTED).join(", ") +
    (ids.length > MAX_LISTED ? ` and ${ids.length - MAX_LISTED} more` : "")
  )
}

function way(direction?: Direction): string {
  return direction
    ? `${direction.rssiDbm.toFixed(0)} dBm, ${Math.round(100 * direction.delivery)}% heard`
    : "nothing heard"
}
