import type { Command } from "commander"
import { wholeNumber } from "./flags/values.js"
import { addNodeOptions } from "./flags/node.js"
import type { FlashFlags } from "../tools/fleet/flags.js"

/** Every common USB serial chip manages this. DeviceScript's own 1,500,000 is beyond a CP2102. */
const DEFAULT_BAUD = 460_800

export function addFlashCommand(program: Command): void {
  addNodeOptions(program.command("flash"))
    .description("make a board the next node of a fleet; the fleet file remembers the rest")
    .option("--runtime <file.bin>", "also write this runtime, built with the ESP-NOW bridge")
    .option("--fleet <file>", "the record of this mesh's boards", "fleet.yaml")
    .option("--replace", "give --node-id again, to update its board or to stand in for it")
    .option("--port <path>", "the board's serial port (default: the only board plugged in)")
    .option("--baud <rate>", "the speed of flashing", wholeNumber(9600, 5_000_000), DEFAULT_BAUD)
    .option("--esptool <path>", "where esptool is (default: search for it)")
    .option("--dry-run", "show what would be done, and change nothing")
    .action(async (file: string | undefined, flags: FlashFlags) => {
      const { flashBoard } = await import("../tools/fleet/flash.js")
      await flashBoard(file, flags)
    })
}
