import type { Command } from "commander"
import { addNodeOptions } from "./flags/node.js"
import type { ImageFlags } from "../tools/fleet/write-image.js"

export function addImageCommand(program: Command): void {
  addNodeOptions(program.command("image"))
    .description("build one node's flash store, offline: program, id, key and settings")
    .requiredOption("--out <file.bin>", "where to write it")
    .action(async (file: string | undefined, flags: ImageFlags) => {
      const { writeImage } = await import("../tools/fleet/write-image.js")
      await writeImage(file, flags)
    })
}
