// The doctor's program takes the place of the board's own for a while. The runtime cannot hand a program back, but it
// gives its hash, so the doctor goes on only if it can build those very bytes again.

import { bundledProgram, compileProgram } from "../../sim/board/engine/compiler.js"
import { compileForBoard } from "../../sim/board/sensors/program.js"
import { InputError } from "../../files/errors.js"
import { DEFAULT_PROTOCOL, PROTOCOLS } from "../../sim/protocols.js"
import type { Settings } from "../../src/wire/settings.js"
import type { FleetFile } from "../fleet/fleet.js"
import { programOf } from "../fleet/node-image.js"
import { programHash } from "../usb/runtime.js"
import { doctorProgram } from "./calibrate.js"

export interface OwnProgram {
  name: string
  /** Empty for a board that has none. */
  image: Buffer
}

export const NO_PROGRAM: OwnProgram = { name: "no program", image: Buffer.alloc(0) }

interface Candidate {
  name: string
  file: string
  /** Whether it was built to take updates over the mesh, if that is known. */
  updatable?: boolean
}

/**
 * The program with that hash, if it is `given`, the one in the board's entry in the fleet file, or a stock one. After
 * an examination that broke off, the board still has the doctor's, and should have one of the first two.
 */
export function findOwnProgram(
  hash: string,
  settings: Partial<Settings>,
  given: string | undefined,
  fleetFile: FleetFile | undefined,
): OwnProgram | undefined {
  if (hash === programHash(NO_PROGRAM.image)) return NO_PROGRAM
  const named = [...(given ? [{ name: given, file: given }] : []), ...listedProgram(settings, fleetFile)]
  const build = ({ name, file, updatable = false }: Candidate): OwnProgram | undefined => {
    try {
      return { name, image: compileForBoard(file, { ...settings }, { updatable }) }
    } catch (error) {
      if (error instanceof InputError && (file !== given || updatable)) return undefined
      throw error
    }
  }
  if (hash === programHash(compileProgram(doctorProgram())))
    return (named[0] && build(named[0])) ?? NO_PROGRAM
  for (const candidate of [...named, ...stockPrograms(settings)]) {
    const likelier = candidate.updatable ?? false
    for (const updatable of [likelier, !likelier]) {
      const program = build({ ...candidate, updatable })
      if (program && programHash(program.image) === hash) return program
    }
  }
  return undefined
}

function listedProgram({ id }: Partial<Settings>, fleetFile: FleetFile | undefined): Candidate[] {
  const fleet = fleetFile?.read()
  const node = fleet?.nodes.find(node => node.id === id)
  if (!fleetFile || !fleet || !node) return []
  const program = fleetFile.fromFile(node.program)
  const file = programOf({ role: node.role, protocol: fleet.protocol, program })
  return [{ name: program ?? `the ${node.role} program`, file, updatable: node.updatable }]
}

/** The likeliest first, since each may take seconds to compile. Only the stock program is given a role. */
function stockPrograms({ role }: Partial<Settings>): Candidate[] {
  const main = { name: "the stock program", file: bundledProgram(PROTOCOLS[DEFAULT_PROTOCOL].program) }
  const others = ["gateway", "survey"].map(name => ({
    name: `the ${name} program`,
    file: bundledProgram(`programs/${name}`),
  }))
  return role ? [main, ...others] : [...others, main]
}
