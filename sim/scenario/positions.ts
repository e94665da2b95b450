// The `positions` key: nodes that stand where a table or a map puts them.

import { readPositions } from "../../files/positions/read-positions.js"
import type { Roster } from "./nodes.js"
import type { Source } from "./source.js"

const KEY = ["positions"]

export function addPositions(name: string, roster: Roster, source: Source): void {
  const { nodes, warnings } = readPositions(source.file(KEY, name))
  for (const { x, y, ...labels } of nodes)
    Object.assign(roster.node(labels.id, KEY), labels, { track: [{ t: 0, x, y }] })
  source.warnings.push(...warnings)
}
