// From a scenario as written, and the flags laid over it, to a scenario that can run.

import { dirname, parse, resolve } from "node:path"
import * as z from "zod"
import { InputError } from "../../files/errors.js"
import { isPositionsName } from "../../files/positions/read-positions.js"
import { DEFAULT_PROTOCOL, PROTOCOLS } from "../protocols.js"
import { buildRadio, loadRadio, profileSchema } from "../radio/profile-file.js"
import type { RadioProfile } from "../radio/profile.js"
import { suitRadioToLinks } from "../radio/weak-links.js"
import { checkShape } from "../../files/schema.js"
import { quote, suggest } from "../../files/wording.js"
import { openYamlFile } from "../../files/yaml-file.js"
import { chooseDuration } from "./duration.js"
import { expandFlows, messagesOffered } from "./flows.js"
import { LIMITS } from "./limits.js"
import { checkLinks, expandEvents } from "./links.js"
import { Roster } from "./nodes.js"
import { readMovement } from "./ns2/movement.js"
import { withPowerSwitches } from "./ns2/power.js"
import { readTraffic } from "./ns2/traffic.js"
import { addPositions } from "./positions.js"
import { type ScenarioInput, scenarioSchema, type WrittenScenario } from "./schema.js"
import { checkSettings } from "./settings.js"
import { entriesOf, Source } from "./source.js"
import type { FlowSpec, Scenario } from "./types.js"

export type { ScenarioInput }

const overridesSchema = scenarioSchema
  .pick({
    duration: true,
    seed: true,
    radio: true,
    link: true,
    protocol: true,
    strict: true,
    engine: true,
    cpu: true,
    encrypted: true,
    program: true,
    settings: true,
    movement: true,
    traffic: true,
  })
  .extend({
    /** The nodes whose links come from measurements. They join the scenario, and no node needs a position. */
    measuredNodes: z.array(z.int().min(0).max(LIMITS.nodeId)).optional(),
  })

/**
 * Each takes the place of the scenario's key of that name, except that `settings` are laid over its settings.
 * `movement` also replaces its positions and links, and `traffic` its flows. Paths start from the current folder.
 */
export type ScenarioOverrides = z.input<typeof overridesSchema>

type Overrides = z.output<typeof overridesSchema>

/** Reads a scenario file. With no path, the overrides alone make the scenario. */
export function loadScenario(path: string | undefined, overrides: ScenarioOverrides = {}): Scenario {
  if (path === undefined) return defineScenario({}, overrides)
  if (isPositionsName(path)) return defineScenario({ name: parse(path).name, positions: path }, overrides)
  const warnings: string[] = []
  const { data, locate } = openYamlFile(path, { onWarning: warning => warnings.push(warning) })
  if (typeof data === "string" && /\$(ns|node)/.test(data))
    throw new InputError("this is an ns-2 file, not a scenario; name it in one, under movement or traffic", {
      file: path,
    })
  const source = new Source(dirname(path), locate)
  source.warnings.push(...warnings)
  return buildScenario(data, source, overrides, parse(path).name)
}

/** A scenario from an object with the keys of a scenario file. Paths start from the current folder. */
export function defineScenario(input: ScenarioInput, overrides: ScenarioOverrides = {}): Scenario {
  return buildScenario(input, new Source(), overrides)
}

/** For a scenario that is written inside something else, such as a study. */
export function buildScenario(
  data: unknown,
  source: Source,
  overrides: ScenarioOverrides,
  name?: string,
): Scenario {
  const written = checkShape(scenarioSchema, data, source.locate)
  const flags = checkShape(overridesSchema, overrides)
  const flagSource = new Source()
  const warn = (warning: string) => source.warnings.push(warning)
  const sourceOf = (key: keyof Overrides) => (flags[key] === undefined ? source : flagSource)

  const seed = flags.seed ?? written.seed ?? 1
  const chosenRadio = radioOf(flags.radio ?? written.radio ?? "espnow", sourceOf("radio"), warn)
  const protocol = checkProtocol(flags.protocol ?? written.protocol ?? DEFAULT_PROTOCOL, sourceOf("protocol"))
  checkSettings(written.settings, ["settings"], source)
  checkSettings(flags.settings, ["settings"], flagSource)

  const { roster, links, lastMove, switches } = layOut(written, flags, seed, source)
  const { radio, warning } = suitRadioToLinks(chosenRadio, links)
  if (warning) source.warnings.push(warning)
  const { flows, switches: trafficSwitches } = flowsOf(written, flags, roster, seed, source)
  const events = withPowerSwitches(expandEvents(written.events, roster, source), [
    ...switches,
    ...trafficSwitches,
  ])
  written.environment?.forEach(({ nodes }, index) =>
    nodes?.forEach(id => roster.expect(id, ["environment", index, "node"])),
  )
  const duration = flags.duration ?? written.duration ?? chooseDuration(flows, events, lastMove)
  checkLoad(flows, duration, source)
  roster.roamUntil(duration)

  const nodes = roster.list()
  const program = flags.program ?? written.program
  const programPath = program && resolve(sourceOf("program").file(["program"], program))
  if (programPath) for (const node of nodes) node.program ??= programPath
  if (written.bridge) for (const node of nodes) node.bridge ??= written.bridge

  return {
    name: written.name ?? name ?? (flags.movement ? parse(flags.movement).name : "scenario"),
    duration,
    seed,
    radio,
    link: flags.link ?? written.link ?? radio.defaults.link,
    protocol,
    strict: flags.strict ?? written.strict ?? false,
    engine: flags.engine ?? written.engine ?? "bytecode",
    cpu: flags.cpu ?? written.cpu ?? radio.defaults.cpu,
    ...(written.crystalSpreadPpm && { crystalSpreadPpm: written.crystalSpreadPpm }),
    encrypted: flags.encrypted ?? written.encrypted ?? radio.defaults.encrypted,
    ...(written.countPaths && { countPaths: true }),
    settings: { ...written.settings, ...flags.settings },
    nodes,
    ...(links && { links }),
    flows,
    events,
    ...(written.environment && { environment: written.environment }),
    warnings: source.warnings,
  }
}

function radioOf(
  radio: string | Record<string, unknown>,
  source: Source,
  warn: (warning: string) => void,
): RadioProfile {
  if (typeof radio === "string") return loadRadio(radio, source.folder, source.locate?.(["radio"]), warn)
  return buildRadio(checkShape(z.object({ radio: profileSchema }), { radio }, source.locate).radio)
}

function checkProtocol(name: string, source: Source): string {
  if (Object.hasOwn(PROTOCOLS, name)) return name
  throw source.problem(["protocol"], `${quote(name)} is not known; ${suggest(name, Object.keys(PROTOCOLS))}`)
}

/** Who is there, where, and who hears whom. */
function layOut(written: WrittenScenario, flags: Overrides, seed: number, source: Source) {
  const roster = new Roster(seed, source)
  const movementFile = flags.movement ?? (written.movement && source.file(["movement"], written.movement))
  const movement = movementFile ? readMovement(movementFile) : undefined
  const links = flags.movement ? undefined : (written.links ?? undefined)
  source.warnings.push(...(movement?.warnings ?? []))

  if (written.positions) addPositions(written.positions, roster, source)
  if (movement && !flags.movement) roster.addTracks(movement.tracks)
  for (const [entry, path] of entriesOf("nodes", written.nodes)) roster.add(entry, path)
  if (movement && flags.movement) roster.replaceTracks(movement.tracks)
  if (roster.list().length === 0)
    for (const id of links?.flatMap(link => [link.from, link.to]) ?? []) roster.node(id, ["links"])
  for (const id of flags.measuredNodes ?? []) roster.node(id, ["nodes"])

  if (roster.list().length === 0)
    throw new InputError("there are no nodes; give nodes, links or a movement file", source.locate?.([]))
  if (links) checkLinks(links, roster, source)
  else if (!flags.measuredNodes) roster.expectPositions()

  return {
    roster,
    links,
    lastMove: Math.max(movement?.lastMove ?? 0, roster.lastWaypoint),
    switches: movement?.switches ?? [],
  }
}

function flowsOf(written: WrittenScenario, flags: Overrides, roster: Roster, seed: number, source: Source) {
  const flows = flags.traffic ? [] : expandFlows(entriesOf("flows", written.flows), roster, seed, source)
  const file = flags.traffic ?? (written.traffic && source.file(["traffic"], written.traffic))
  if (!file) return { flows, switches: [] }
  const traffic = readTraffic(file, id => roster.problemWith(id))
  source.warnings.push(...traffic.warnings)
  return { flows: [...flows, ...traffic.flows], switches: traffic.switches }
}

function checkLoad(flows: FlowSpec[], duration: number, source: Source): void {
  const messages = flows.reduce((sum, flow) => sum + messagesOffered(flow, duration), 0)
  if (messages > LIMITS.messages)
    throw source.problem(
      ["flows"],
      `${messages} messages in ${duration} s are more than the limit of ${LIMITS.messages}`,
    )
  const late = flows.filter(flow => flow.start >= duration).length
  if (late > 0)
    source.warn(["flows"], `${late} of ${flows.length} start only after the run's ${duration} s are over`)
}
