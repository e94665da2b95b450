import { execFileSync } from "node:child_process"
import { RunError } from "../../files/errors.js"
import { packagePath } from "../../files/package.js"

/** Runs one of the scripts in ns2/ with ns-2, and returns what it prints. */
export function runNs(script: string, args: (string | number)[]): string {
  try {
    return execFileSync("ns", [packagePath("benchmarks", "ns2", script), ...args.map(String)], {
      encoding: "utf8",
      stdio: "pipe",
      maxBuffer: 1 << 26,
    })
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw error
    throw new RunError('ns-2 is not installed; on Debian or Ubuntu, its package is "ns2"')
  }
}
