// The doctor's program takes the place of the board's own for a while. The runtime cannot hand a program back, but it
// gives its hash, so the doctor goes on only if it can build those very bytes again.

import { compileProgram } from "../../sim/board/engine/compiler.js"
import { compileForBoard } from "../../sim/board/sensors/program.js"
import { InputError } from "../../files/errors.js"
import { DEFAULT_PROTOCOL } from "../../sim/protocols.js"
import type { Settings } from "../../src/wire/settings.js"
import type { Role } from "../fleet/flags.js"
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

/** What says which program a board has. */
export interface Clues {
  /** Its source, if the fleet file does not name it. */
  program?: string
  fleetFile?: FleetFile
  role?: Role
}

interface Candidate {
  name: string
  file: string
  /** Whether it was built to take updates over the mesh, if that is known. */
  updatable?: boolean
}

/**
 * The program with that hash, if it is the given one, the fleet file's for this board, or a stock one.
 * After an examination that broke off, the board still has the doctor's, and should have one of the first two.
 */
export function findOwnProgram(
  hash: string,
  settings: Partial<Settings>,
  { program: given, fleetFile, role }: Clues,
): OwnProgram | undefined {
  if (hash === programHash(NO_PROGRAM.image)) return NO_PROGRAM
  const listed = listedProgram(settings, fleetFile)
  const named = given ? [{ ...listed[0], name: given, file: given }, ...listed] : listed
  const build = ({ name, file, updatable = false }: Candidate): OwnProgram | undefined => {
    try {
      return { name, image: compileForBoard(file, { ...settings }, { updatable }) }
    } catch (error) {
      if (error instanceof InputError && (file !== given || updatable)) return undefined
      throw error
    }
  }
  if (hash === programHash(compileProgram(doctorProgram())))
    return (named[0] && (build(named[0]) ?? build({ ...named[0], updatable: false }))) ?? NO_PROGRAM
  for (const candidate of [...named, ...stockPrograms(role ?? settings.role)]) {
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

/** The gateway and survey programs are the ones that a board's settings give no role. */
function stockPrograms(role: Role | undefined): Candidate[] {
  const roles: Role[] = role ? [role] : ["gateway", "survey"]
  return roles.map(role => ({
    name: `the ${role} program`,
    file: programOf({ role, protocol: DEFAULT_PROTOCOL }),
  }))
}
