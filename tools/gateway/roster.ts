// Who is expected in the mesh, by what name and where: from the fleet file, or from a simulation's scenario.

import { existsSync, statSync } from "node:fs"
import { InputError } from "../../files/errors.js"
import { metresFrom } from "../../files/positions/earth.js"
import { type Position, positionAt } from "../../sim/radio/mobility.js"
import type { Scenario } from "../../sim/scenario/types.js"
import { FleetFile, type FleetNode } from "../fleet/fleet.js"

const DEFAULT_FLEET_FILE = "fleet.yaml"
const WATCH_MS = 1000

export interface Member {
  name?: string
  /** In metres. */
  place?: Position
  board?: string
  /** A board is known to have this id, so its silence is news. */
  expected?: boolean
  retired?: boolean
}

export class Roster {
  members = new Map<number, Member>()
  private readonly listeners: (() => void)[] = []
  private readonly file?: string
  /** Of the file, just before it was last read. `fs.watchFile` would miss a change made before its own first look. */
  private stamp = ""
  private timer?: NodeJS.Timeout

  /** A simulation has no use for the fleet file that happens to be in the folder, unless it is named. */
  constructor(
    file?: string,
    private readonly scenario?: Scenario,
  ) {
    if (file !== undefined && !existsSync(file)) throw new InputError("no such fleet file", { file })
    this.file = file ?? (scenario ? undefined : DEFAULT_FLEET_FILE)
    this.read()
  }

  onChange(listener: () => void): void {
    this.listeners.push(listener)
  }

  /** Follows the fleet file, until `close`. A mistake in it leaves things as they were. */
  watch(notice: (text: string) => void): void {
    this.timer = setInterval(() => {
      if (stampOf(this.file) === this.stamp) return
      try {
        this.read()
      } catch (error) {
        return notice(`${(error as Error).message}; the names and places stay as they were`)
      }
      for (const listener of this.listeners) listener()
    }, WATCH_MS)
  }

  close(): void {
    clearInterval(this.timer)
  }

  isRetired(node: number): boolean {
    return this.members.get(node)?.retired ?? false
  }

  private read(): void {
    this.stamp = stampOf(this.file)
    const members = new Map<number, Member>()
    for (const { id, name, track } of this.scenario?.nodes ?? [])
      members.set(id, { name, place: track.length > 0 ? positionAt(track, 0) : undefined, expected: true })
    const nodes = (this.file === undefined ? undefined : new FleetFile(this.file).read()?.nodes) ?? []
    const places = placesOf(nodes)
    for (const { id, name, board, flashed, role, retired } of nodes) {
      const simulated = members.get(id)
      members.set(id, {
        name: name ?? simulated?.name,
        place: places.get(id) ?? simulated?.place,
        board,
        expected: simulated?.expected ?? (flashed !== undefined && role !== "survey"),
        retired,
      })
    }
    this.members = members
  }
}

function stampOf(file: string | undefined): string {
  if (file === undefined || !existsSync(file)) return ""
  const { ino, size, mtimeMs } = statSync(file, { throwIfNoEntry: false }) ?? {}
  return `${ino} ${size} ${mtimeMs}`
}

/** Metres and degrees have no origin in common, so a file that has both is drawn by those that more nodes have. */
function placesOf(nodes: FleetNode[]): Map<number, Position> {
  const flat = nodes.flatMap(({ id, x, y }) => (x === undefined || y === undefined ? [] : [{ id, x, y }]))
  const round = nodes.flatMap(({ id, lat, lon }) =>
    lat === undefined || lon === undefined ? [] : [{ id, lat, lon }],
  )
  return flat.length >= round.length
    ? new Map(flat.map(({ id, x, y }) => [id, { x, y }]))
    : new Map(round.map(node => [node.id, metresFrom(round[0], node)]))
}
