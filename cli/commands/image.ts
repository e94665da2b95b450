import type { Command } from "commander"
import { addNodeOptions, type NodeFlags } from "../boards/options.js"

export interface ImageFlags extends NodeFlags {
  out: string
}

export function addImageCommand(program: Command): void {
  addNodeOptions(program.command("image"))
    .description("build one node's flash store, offline: program, id, key and settings")
    .requiredOption("--out <file.bin>", "where to write it")
    .action(async (file: string | undefined, flags: ImageFlags) => {
      const { runImage } = await import("../boards/run-image.js")
      await runImage(file, flags)
    })
}
