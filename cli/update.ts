import { type Command, Option } from "commander"
import { MAX_NODE_ID, ROLES } from "../tools/fleet/flags.js"
import type { UpdateFlags } from "../tools/fleet/update/flags.js"
import { addLineFlags } from "./flags/line.js"
import { positiveNumber, wholeNumber } from "./flags/values.js"

const DEFAULT_WAIT_S = 90

export function addUpdateCommand(program: Command): void {
  const command = program
    .command("update")
    .description("sign a program and send it over the mesh; a node that it fails on goes back to its old one")
    .argument(
      "[program.ts]",
      "the new program (default: each node's own, as the fleet file has it, built afresh)",
    )
    .addOption(new Option("--role <role>", "only the nodes in this role").choices(ROLES))
    .option("--nodes <ids>", "only these, such as 2,5,10-19", addIds)
    .option("--first <n>", "how many try it before the rest (default: a quarter, and 1 to 3)", wholeNumber(0))
    .option("--wait <seconds>", "for news of a silent node", positiveNumber, DEFAULT_WAIT_S)
    .option("--fleet <file>", "the record of this mesh's boards (default: fleet.yaml)")
    .option("--signing-key <file>", "the private key (default: the fleet's)")
    .option("--json", "print the outcomes as JSON")
  addLineFlags(command).action(async (file: string | undefined, flags: UpdateFlags) => {
    const { updateFleet } = await import("../tools/fleet/update/update.js")
    await updateFleet(file, flags)
  })
}

/** Gathers a repeated list of ids and ranges. */
function addIds(text: string, earlier: number[] = []): number[] {
  const ids = text.split(",").flatMap(part => {
    const [from, to = from] = part.split(/-(.*)/s).map(word => word.trim())
    const first = wholeNumber(0, MAX_NODE_ID)(from)
    const last = wholeNumber(first, MAX_NODE_ID)(to)
    return Array.from({ length: last - first + 1 }, (_, index) => first + index)
  })
  return [...earlier, ...ids]
}
