import { spawn } from "node:child_process"
import { existsSync } from "node:fs"
import { join } from "node:path"
import { expect, onTestFinished, test } from "vitest"
import { describeSilence } from "../../tools/usb/ports.js"
import { needProgram, scratchFolder } from "../support/programs.js"
import { eventually, startMpmesh } from "../support/usb-board.js"

/** A folder that holds "tty", a port on which nothing speaks. */
async function folderWithSilentPort(context) {
  const cwd = scratchFolder()
  const socat = spawn(needProgram(context, "socat"), ["PTY,link=tty,raw,echo=0", "STDIO"], {
    cwd,
    stdio: ["pipe", "ignore", "ignore"],
  })
  onTestFinished(() => void socat.kill())
  await eventually(() => expect(existsSync(join(cwd, "tty"))).toBe(true))
  return cwd
}

test.for(["gateway", "log"])(
  "%s names the likely causes of a silent port while it waits, and fails in the end",
  async (command, context) => {
    const run = startMpmesh([command, "--port", "tty"], { cwd: await folderWithSilentPort(context) })
    await eventually(() =>
      expect(run.stderr).toMatch(/no board speaks on tty.*DevKitM-1.*UART.*CP2102.*RESET/s),
    )
    expect(run.child.exitCode).toBe(null)
    run.child.kill("SIGINT")
    expect(await run.status).toBe(1)
  },
)

test("a run that is too short for the notice still ends with the causes", async context => {
  const cwd = await folderWithSilentPort(context)
  const run = startMpmesh(["gateway", "--port", "tty", "--duration", "2"], { cwd })
  expect(await run.status).toBe(1)
  expect(run.stderr).toMatch(/mpmesh: no board speaks on tty.*CP2102/s)
})

test.for([
  ["tty", /^FAILED +cable +no board speaks on tty.*DevKitM-1.*RESET/s],
  ["absent", /^FAILED +cable +absent does not exist\n +plug the board in with a data cable/],
])("the doctor says what to do about the port %s", async ([port, verdict], context) => {
  const run = startMpmesh(["doctor", "--port", port], { cwd: await folderWithSilentPort(context) })
  expect(await run.status).toBe(1)
  expect(run.stdout).toMatch(verdict)
})

test("a run whose port never appears fails too", async () => {
  const run = startMpmesh(["log", "--port", "absent", "--duration", "1"], { cwd: scratchFolder() })
  expect(await run.status).toBe(1)
  expect(run.stderr).toContain("mpmesh: no board was reached: absent does not exist")
})

test("the chip's own USB is not blamed on a UART bridge", () => {
  expect(describeSilence("COM3", "303A")).not.toMatch(/UART|CP2102/)
})
