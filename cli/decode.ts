import type { Command } from "commander"
import { packagePath } from "../files/package.js"
import { addText, wholeNumber } from "./flags/values.js"
import type { DecodeFlags } from "../tools/observe/capture/decode.js"

export function addDecodeCommand(program: Command): void {
  program
    .command("decode")
    .description("print a capture's mesh frames as text")
    .argument(
      "[capture]",
      "a pcap or pcapng file, from `mpmesh sim --pcap` or a sniffer; - for standard input",
    )
    .option("--key-file <file>", "decrypt with this key; may be repeated", addText)
    .option("--scenario <file>", "for a simulated run: take names and keys from its scenario")
    .option("--seed <n>", "for a simulated run: decrypt with the key that this seed gave it", wholeNumber(0))
    .option("--node <node>", "only frames from or to this node; may be repeated", addText)
    .option("--payload", "also print what each message says")
    .option("--dissector", "print the path of the Wireshark dissector, and do nothing else")
    .action(async (capture: string | undefined, flags: DecodeFlags & { dissector?: boolean }, command) => {
      if (flags.dissector) return console.log(packagePath("wireshark", "mpmesh.lua"))
      if (capture === undefined) return command.error("error: missing required argument 'capture'")
      const { decode } = await import("../tools/observe/capture/decode.js")
      await decode(capture, flags)
    })
}
