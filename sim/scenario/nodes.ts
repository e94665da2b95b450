// Turns the `nodes` key and a movement file into nodes with tracks.

import { resolve } from "node:path"
import type { Position } from "../radio/mobility.js"
import { Random } from "../random.js"
import type { KeyPath } from "../../files/schema.js"
import { LIMITS } from "./limits.js"
import { gridPoints, PLACEMENT_TRIES, randomPoints, roam, type Roaming } from "./placement.js"
import type { NodeEntry } from "./schema.js"
import { checkSettings } from "./settings.js"
import type { Source } from "./source.js"
import type { NodeSpec, Waypoint } from "./types.js"

type Group = Extract<NodeEntry, { generate: string }>
type Single = Exclude<NodeEntry, Group>

/** The nodes of a scenario, while it is being put together. */
export class Roster {
  /** The time of the last waypoint that was written by hand. */
  lastWaypoint = 0
  private readonly nodes = new Map<number, NodeSpec>()
  private readonly written = new Map<number, KeyPath>()
  private readonly roamers = new Map<NodeSpec, { roaming: Roaming; path: KeyPath }>()

  constructor(
    private readonly seed: number,
    private readonly source: Source,
  ) {}

  /** In order of id. */
  list(): NodeSpec[] {
    return [...this.nodes.values()].sort((a, b) => a.id - b.id)
  }

  /** Refuses an id that no node has. */
  expect(id: number, path: KeyPath, advice = ""): void {
    const problem = this.problemWith(id)
    if (problem) throw this.source.problem(path, problem + advice)
  }

  problemWith(id: number): string | undefined {
    if (this.nodes.has(id)) return undefined
    const ids = this.list().map(node => node.id)
    const unbroken = ids.length > 2 && ids.at(-1)! - ids[0] === ids.length - 1
    const known = unbroken
      ? `${ids[0]} to ${ids.at(-1)}`
      : ids.slice(0, 12).join(", ") + (ids.length > 12 ? ", …" : "")
    return `there is no node ${id}; the nodes are ${known}`
  }

  /** The node with this id, added without a position if it is new. */
  node(id: number, path: KeyPath): NodeSpec {
    if (!this.nodes.has(id)) {
      if (id > LIMITS.nodeId) throw this.source.problem(path, `ids would pass the highest, ${LIMITS.nodeId}`)
      this.checkRoomFor(1, path)
      this.nodes.set(id, { id, track: [] })
    }
    return this.nodes.get(id)!
  }

  addTracks(tracks: Map<number, Waypoint[]>): void {
    for (const [id, track] of tracks) this.node(id, ["movement"]).track = track
  }

  /** Keeps only the nodes that have one of these tracks, with what the scenario says of their boards. */
  replaceTracks(tracks: Map<number, Waypoint[]>): void {
    for (const id of this.nodes.keys()) if (!tracks.has(id)) this.nodes.delete(id)
    this.roamers.clear()
    this.lastWaypoint = 0
    this.addTracks(tracks)
  }

  add(entry: NodeEntry, path: KeyPath): void {
    if (entry.generate) this.addGroup(entry, path)
    else this.addSingle(entry, path)
  }

  expectPositions(): void {
    const lost = this.list().find(node => node.track.length === 0)
    if (!lost) return
    const cause = `node ${lost.id} has no position; give it x and y, or give the scenario links`
    throw this.source.problem(this.written.get(lost.id) ?? ["nodes"], cause)
  }

  /** Draws the random movement. Each node has its own stream, so a longer run only adds to a shorter one. */
  roamUntil(duration: number): void {
    let total = 0
    for (const [node, { roaming, path }] of this.roamers) {
      for (const waypoint of roam(
        node.track[0],
        roaming,
        duration,
        new Random(this.seed, `roam/${node.id}`),
      )) {
        if (++total > LIMITS.waypoints)
          throw this.source.problem(path, `this makes more than the limit of ${LIMITS.waypoints} waypoints`)
        node.track.push(waypoint)
      }
    }
  }

  /** An entry with the id of a generated node, or of one in the movement file, changes that node. */
  private addSingle(entry: Single, path: KeyPath): void {
    if (this.written.has(entry.id))
      throw this.source.problem([...path, "id"], `node ${entry.id} is listed twice`)
    this.written.set(entry.id, path)
    const node = this.node(entry.id, path)
    const track = this.writtenTrack(entry, path)
    if (track.length > 0) {
      node.track = track
      this.lastWaypoint = Math.max(this.lastWaypoint, track.at(-1)!.t)
      this.roamers.delete(node)
    }
    if (entry.name !== undefined) node.name = entry.name
    this.equip([node], entry, path)
  }

  private writtenTrack({ x, y, waypoints = [] }: Single, path: KeyPath): Waypoint[] {
    if ((x === undefined) !== (y === undefined)) throw this.source.problem(path, "give both x and y")
    waypoints.forEach(({ t }, index) => {
      if (index > 0 && t < waypoints[index - 1].t)
        throw this.source.problem([...path, "waypoints", index, "t"], "waypoints must be in order of time")
    })
    if (x !== undefined && y !== undefined) return [{ t: 0, x, y }, ...waypoints]
    return waypoints[0]?.t > 0 ? [{ ...waypoints[0], t: 0 }, ...waypoints] : waypoints
  }

  private addGroup(group: Group, path: KeyPath): void {
    const firstId = group.firstId ?? Math.max(-1, ...this.nodes.keys()) + 1
    const nodes = this.pointsOf(group, firstId, path).map((point, index) => {
      const id = firstId + index
      if (this.nodes.has(id)) throw this.source.problem([...path, "firstId"], `node ${id} exists already`)
      return Object.assign(this.node(id, path), { track: [{ t: 0, ...point }] })
    })
    this.equip(nodes, group, path)
    if (group.generate !== "random-waypoint") return
    if (group.speed > 0 && (group.minSpeed ?? 0) > group.speed)
      throw this.source.problem([...path, "minSpeed"], `must be at most the speed, ${group.speed}`)
    for (const node of nodes) this.roamers.set(node, { roaming: group, path })
  }

  private pointsOf(group: Group, firstId: number, path: KeyPath): Position[] {
    this.checkRoomFor(group.generate === "grid" ? group.columns * group.rows : group.count, path)
    if (group.generate === "grid") return gridPoints(group)
    const points = randomPoints(
      group,
      group.count,
      new Random(this.seed, `place/${firstId}`),
      group.connectedWithin,
    )
    if (points) return points
    const cause = `none of ${PLACEMENT_TRIES} placements was connected; use more nodes or a smaller area`
    throw this.source.problem([...path, "connectedWithin"], cause)
  }

  private equip(nodes: NodeSpec[], entry: NodeEntry, path: KeyPath): void {
    const { program, settings, network, uptime, bridge, crystalPpm } = entry
    const programPath = program && resolve(this.source.file([...path, "program"], program))
    checkSettings(settings, [...path, "settings"], this.source)
    for (const node of nodes) {
      if (programPath) node.program = programPath
      if (settings) node.settings = { ...node.settings, ...settings }
      if (network !== undefined) node.network = network
      if (uptime !== undefined) node.uptime = uptime
      if (bridge) node.bridge = bridge
      if (crystalPpm !== undefined) node.crystalPpm = crystalPpm
    }
  }

  private checkRoomFor(count: number, path: KeyPath): void {
    const total = this.nodes.size + count
    if (total > LIMITS.nodes)
      throw this.source.problem(path, `${total} nodes are more than the limit of ${LIMITS.nodes}`)
  }
}
