import { vmBinary } from "../../sim/board/engine/devicescript.js"
import { RunError } from "../../sim/index.js"
import { FullTables } from "./full-tables.js"

export const STEP_LIMIT = 128 * 1024

/** In the interpreter's loop: `i32.const 131072`, `local.set 3`, `block`, `loop`. */
const LIMIT_IN_CODE = Buffer.from("41808008210302400340", "hex")
const PRECISION = 1024

/** Whether a node with full tables lives on a VM whose step limit has been lowered to `steps`. */
export function survivesLimit(steps: number): boolean {
  const binary = vmBinary()
  const at = binary.indexOf(LIMIT_IN_CODE)
  if (at < 0) throw new RunError("the VM's step limit is not where it was")
  binary.set([(steps & 0x7f) | 0x80, ((steps >> 7) & 0x7f) | 0x80, steps >> 14], at + 1)
  const vm = { module: new WebAssembly.Module(binary) }
  return (["packets", "messages"] as const).every(
    pool => new FullTables({ pool, vm }).fill().breakAndDrain().length === 0,
  )
}

/** The most steps that any handler takes, rounded up. */
export function mostSteps(): number {
  let [fails, passes] = [0, STEP_LIMIT]
  while (passes - fails > PRECISION) {
    const steps = (fails + passes) / 2
    if (survivesLimit(steps)) passes = steps
    else fails = steps
  }
  return passes
}
