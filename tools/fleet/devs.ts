import { spawn } from "node:child_process"
import { devicescriptPath } from "../../sim/board/engine/devicescript.js"

export interface DevsOptions {
  cwd: string
  env?: NodeJS.ProcessEnv
  /** Shows the output on standard error as it comes. */
  echo?: boolean
}

/** Runs DeviceScript's own command, in the version that this package pins. */
export function runDevs(args: string[], options: DevsOptions): Promise<{ ok: boolean; output: string }> {
  // Left to itself, every run of devs may ask the npm registry for a newer version.
  const env = { ...process.env, ...options.env, NO_UPDATE_NOTIFIER: "1" }
  const child = spawn(process.execPath, [devicescriptPath(), ...args], {
    cwd: options.cwd,
    env,
    stdio: ["ignore", "pipe", "pipe"],
  })
  let output = ""
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text: string) => {
      output += text
      if (options.echo) process.stderr.write(text)
    })
  }
  return new Promise((resolve, reject) => {
    child.on("error", reject).on("close", code => resolve({ ok: code === 0, output }))
  })
}
