import type { Command } from "commander"

export function addKeygenCommand(program: Command): void {
  program
    .command("keygen")
    .description("make the key that the boards of one mesh share")
    .requiredOption("--out <file>", "where to write it; an existing file is never overwritten")
    .action(async ({ out }: { out: string }) => {
      const { createKeyFile, keyFingerprint } = await import("../tools/fleet/key-file.js")
      const fingerprint = keyFingerprint(createKeyFile(out))
      console.log(`Wrote key ${fingerprint} to ${out}. Keep it: every board of this mesh needs it.`)
    })
}
