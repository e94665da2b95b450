import type { Command } from "commander"
import type { KeygenFlags } from "../tools/fleet/keygen.js"

export function addKeygenCommand(program: Command): void {
  program
    .command("keygen")
    .description("make the key that the boards of one mesh share, and beside it the key that signs updates")
    .requiredOption("--out <file>", "where to write it; an existing file is never overwritten")
    .option("--signing", "make only a signing key, for a mesh that has none")
    .action(async (flags: KeygenFlags) => {
      const { makeKeys } = await import("../tools/fleet/keygen.js")
      makeKeys(flags)
    })
}
