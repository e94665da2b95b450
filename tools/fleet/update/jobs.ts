// From a fleet and the flags to what each node is to be sent.

import { InputError } from "../../../files/errors.js"
import { sourcesOf } from "../../../sim/board/engine/compiler.js"
import { storedProgram } from "../../../sim/board/engine/store-format.js"
import { MAX_RANGES, rangesOf } from "../../../sim/board/slots/manifest.js"
import type { SettingValues } from "../../../sim/scenario/types.js"
import { DEFAULT_REPORT_MS } from "../../../src/wire/settings.js"
import type { Role } from "../flags.js"
import type { UpdateFlags } from "./flags.js"
import { isTooMuchCode, MAX_UPDATE_BYTES } from "./provision.js"
import { type Job, MOST_FIRST } from "./rollout.js"

/** A node of a real fleet, or of a simulated one. */
export interface Member {
  id: number
  role: Role
  updatable: boolean
  settings: SettingValues
  /** Its own program, or the one that is given, compiled so as to take updates. */
  compile(program?: string): { name: string; image: Buffer }
}

/** Nodes for which this is the same get the same image, so it is compiled once. */
export function imageKind(
  file: string | undefined,
  { id, role, sink, sensors, leaf }: SettingValues,
): string {
  return JSON.stringify([file, role, sink === id, sensors, leaf])
}

/** One job for each program. A gateway's comes last, since the others pass through it. */
export function jobsFor(members: Member[], program: string | undefined, flags: UpdateFlags): Job[] {
  const jobs = new Map<string, Job>()
  const isGateway = (member: Member): number => +(member.role === "gateway")
  for (const member of chosen(members, program, flags).sort((a, b) => isGateway(a) - isGateway(b))) {
    const { id, updatable, settings } = member
    const { name, image } = compiled(member, program)
    const key = image.toString("latin1")
    const job = jobs.get(key) ?? newJob(name, image)
    job.nodes.push({
      id,
      updatable,
      sleepMs: settings.leaf ? Number(settings.reportMs ?? DEFAULT_REPORT_MS) : undefined,
    })
    jobs.set(key, job)
  }
  const hasLeaves = members.some(member => member.settings.leaf)
  for (const job of jobs.values()) {
    const { nodes } = job
    if (program && hasLeaves && nodes.some(node => node.sleepMs === undefined) && !adoptsLeaves(program))
      job.warning = "it never calls mesh.adoptLeaves(), so a leaf with no other parent will go unheard"
    if (rangesOf(nodes.map(node => node.id)).length + (flags.first ?? MOST_FIRST) > MAX_RANGES)
      throw new InputError(
        `one release can name ${MAX_RANGES} runs of ids; update fewer at once, with --nodes`,
      )
  }
  return [...jobs.values()]
}

function adoptsLeaves(program: string): boolean {
  return [...sourcesOf(program).values()].some(text => text.includes("adoptLeaves"))
}

function compiled(member: Member, program: string | undefined): ReturnType<Member["compile"]> {
  try {
    return member.compile(program)
  } catch (error) {
    if (!isTooMuchCode(error)) throw error
    throw new InputError(
      `${error.message}; that is with the updater, so mpmesh flash may still write it by USB`,
    )
  }
}

function newJob(name: string, image: Buffer): Job {
  if (image.length <= MAX_UPDATE_BYTES) return { name, program: storedProgram(image), nodes: [] }
  const sizes = `${image.length} bytes, and a slot holds ${MAX_UPDATE_BYTES}`
  throw new InputError(`too large to send over the mesh: ${sizes}; mpmesh flash can still write it by USB`, {
    file: name,
  })
}

function chosen(members: Member[], program: string | undefined, { role, nodes }: UpdateFlags): Member[] {
  const ids = new Set(members.map(member => member.id))
  const stranger = nodes?.find(id => !ids.has(id))
  if (stranger !== undefined) throw new InputError(`--nodes: there is no node ${stranger}, or it is retired`)
  const named = new Set(nodes ?? ids)
  const picked = members.filter(member => named.has(member.id) && (!role || member.role === role))
  const isFixed = (member: Member): boolean => member.role === "gateway" || member.role === "survey"
  const fixed = program === undefined ? undefined : picked.find(isFixed)
  if (fixed && (role || nodes))
    throw new InputError(
      `node ${fixed.id} is a ${fixed.role}, which is a program itself; leave out it or ${program}`,
    )
  const targets = fixed ? picked.filter(member => !isFixed(member)) : picked
  if (targets.length === 0) throw new InputError(`there is no ${role ?? "node"} to update`)
  return targets
}
