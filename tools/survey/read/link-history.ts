// Links as they were measured over time: from our own log, a K7 testbed trace, or a table of links.

import { InputError } from "../../../files/errors.js"
import { isMissing, tidy } from "../../../files/table/cells.js"
import { quote } from "../../../files/wording.js"
import { withSilences, type Row } from "./k7.js"
import { describeColumns, describeLeftOut, readLogs } from "./read-logs.js"

export interface LinkHistory {
  file: string
  /** Every node in the file, on any channel. One that the file names by other than an id has that `name`. */
  nodes: { id: number; name?: string }[]
  links: LoggedLink[]
  /** From the first row to the last. */
  seconds: number
  /** What was read from which columns, in words. */
  sources: string[]
  warnings: string[]
}

export interface LoggedLink {
  from: number
  to: number
  /** In order of time. Each holds until the next. */
  steps: LinkStep[]
}

export interface LinkStep {
  /** Seconds since the log began. */
  at: number
  /** NaN when nothing was heard. */
  rssiDbm: number
  /** The share of frames heard; NaN when the file does not say. */
  delivery: number
}

export const MAX_HISTORY_ROWS = 2_000_000
export const MAX_HISTORY_NODES = 1000
/** Rows are pooled until they cover this many beacons, since the loss of one says little about the next. */
const MIN_STEP_BEACONS = 10
/** A board that has listened this long without hearing a neighbour could not hear it. */
const LISTENED_S = 30

/** Without a `channel`, it takes the one with the most rows, and says that `channelFlag` picks another. */
export async function readLinkHistory(
  file: string,
  channel?: number,
  channelFlag = "--channel",
): Promise<LinkHistory> {
  const names = new Map<string, number>()
  const numberOf = (name: string) => names.get(name) ?? names.set(name, names.size).size - 1
  const byChannel = new Map<string, Row[]>()
  let count = 0
  const read = await readLogs([file], { purpose: "links" }, reading => {
    const { sender, receiver, timeMs, rssiDbm, loss, beacons } = reading
    if (isMissing(sender) || isMissing(receiver)) return "there is no sender, or no receiver"
    const [from, to] = [numberOf(canonical(sender)), numberOf(canonical(receiver))]
    if (from === to) return "the sender is its own receiver"
    if (names.size > MAX_HISTORY_NODES)
      throw new InputError(`the limit is ${MAX_HISTORY_NODES} nodes`, { file })
    if (++count > MAX_HISTORY_ROWS) throw new InputError(`the limit is ${MAX_HISTORY_ROWS} rows`, { file })
    const key = canonical(reading.channel)
    if (!byChannel.has(key)) byChannel.set(key, [])
    return void byChannel.get(key)!.push({ from, to, timeMs: timeMs || 0, rssiDbm, loss, beacons })
  })
  const warnings = [...read.warnings, ...read.leftOut.map(describeLeftOut)]
  if (count === 0) throw new InputError(["there are no rows of links", ...warnings].join("\n  "), { file })

  const rows = chooseChannel(file, byChannel, channel, channelFlag, warnings).sort(
    (a, b) => a.timeMs - b.timeMs,
  )
  const numbered = [...names.keys()].every(name => /^\d+$/.test(name) && Number(name) < 0xffff)
  const nodes = [...names.keys()].map((name, index) =>
    numbered ? { id: Number(name) } : { id: index + 1, name },
  )
  if (!numbered) warnings.push(`${file} names its nodes, so they are numbered from 1, as they first appear`)

  const startMs = rows[0].timeMs
  const isK7 = read.logs[0].title.some(line => /^\W*\{.*(node_count|start_date)/.test(line))
  const links = toLinks(isK7 ? withSilences(rows) : rows, startMs, !isK7)
  if (new Set(rows.map(row => row.to)).size === 1 && !isK7) {
    links.push(...links.map(({ from, to, steps }) => ({ from: to, to: from, steps })))
    warnings.push(
      `only node ${nodes[rows[0].to].id} listened in ${file}, so each link is taken to be alike both ways`,
    )
  }
  return {
    file,
    nodes: nodes.toSorted((a, b) => a.id - b.id),
    links: links.map(({ from, to, steps }) => ({ from: nodes[from].id, to: nodes[to].id, steps })),
    seconds: (rows.at(-1)!.timeMs - startMs) / 1000,
    sources: describeColumns(read.columns),
    warnings,
  }
}

/** A spreadsheet may write node 7 as 7.0, 007 or 7.00E+00. */
function canonical(name: string): string {
  const text = /^[ -~]*$/.test(name) ? name : tidy(name)
  return /^(\d{1,9}([.,]0+)?|\d([.,]\d+)?E\+0?\d)$/i.test(text)
    ? String(Number(text.replace(",", ".")))
    : name
}

const quoted = (channel: string): string => (/^\d+$/.test(channel) ? channel : quote(channel))

function chooseChannel(
  file: string,
  byChannel: Map<string, Row[]>,
  asked: number | undefined,
  flag: string,
  warnings: string[],
) {
  const channels = [...byChannel.keys()].filter(key => key !== "").sort((a, b) => Number(a) - Number(b))
  const busiest = channels.toSorted((a, b) => byChannel.get(b)!.length - byChannel.get(a)!.length)[0]
  const chosen = asked === undefined ? busiest : String(asked)
  if (channels.length > 0 && !byChannel.has(chosen)) {
    const known = channels.slice(0, 32).map(quoted)
    throw new InputError(`there are no rows on channel ${chosen}, only on ${known.join(", ")}`, { file })
  }
  if (channels.length > 1 && asked === undefined) {
    warnings.push(
      `${file} has ${channels.length} channels; this is channel ${quoted(chosen)}, and ${flag} picks another`,
    )
  }
  // A row with no channel holds for all.
  return [...(byChannel.get(chosen) ?? []), ...(byChannel.get("") ?? [])]
}

/** `rows` are in order of time for each link. */
function toLinks(rows: readonly Row[], startMs: number, listensThroughout: boolean): LoggedLink[] {
  const links = new Map<number, LoggedLink & { pool: Row[]; beacons: number }>()
  const listeningSinceMs = new Map<number, number>()
  for (const row of rows) {
    const { from, to, timeMs } = row
    if (!listeningSinceMs.has(to)) listeningSinceMs.set(to, timeMs)
    let link = links.get(from * MAX_HISTORY_NODES + to)
    if (!link) {
      // A row of no beacons is from a health report, which names only some of the neighbours that were heard.
      const late =
        listensThroughout && row.beacons !== 0 && timeMs - listeningSinceMs.get(to)! > LISTENED_S * 1000
      link = { from, to, steps: late ? [{ at: 0, rssiDbm: NaN, delivery: 0 }] : [], pool: [], beacons: 0 }
      links.set(from * MAX_HISTORY_NODES + to, link)
    }
    link.pool.push(row)
    // A row that gives no count stands alone.
    link.beacons += row.beacons || MIN_STEP_BEACONS
    if (link.beacons < MIN_STEP_BEACONS) continue
    link.steps.push(pooled(link.pool.splice(0), startMs))
    link.beacons = 0
  }
  return [...links.values()].map(({ from, to, steps, pool }) => ({
    from,
    to,
    steps: pool.length > 0 ? [...steps, pooled(pool, startMs)] : steps,
  }))
}

function pooled(rows: readonly Row[], startMs: number): LinkStep {
  let [sent, heard, sumDbm] = [0, 0, 0]
  for (const { beacons, loss, rssiDbm } of rows) {
    const share = Number.isNaN(rssiDbm) ? 0 : (beacons || 1) * (1 - (loss || 0))
    sent += beacons || 1
    heard += share
    if (share > 0) sumDbm += share * rssiDbm
  }
  const delivery = rows.some(row => Number.isNaN(row.loss)) ? NaN : heard / sent
  return { at: (rows[0].timeMs - startMs) / 1000, rssiDbm: sumDbm / heard, delivery }
}
