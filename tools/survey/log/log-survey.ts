import { clearScreenDown, createInterface, cursorTo } from "node:readline"
import { ProgramKind } from "../../../src/programs/usb/messages.js"
import { Board } from "../../usb/board.js"
import { type LineFlags, openLine, untilInterrupted } from "../../usb/open-line.js"
import { Annotations, TYPING_HELP } from "./annotations.js"
import { LinkTable } from "./link-table.js"
import { LogFile } from "./log-file.js"
import { logSurvey } from "./survey-log.js"

export interface LogFlags extends LineFlags {
  out: string
  walk?: boolean
}

const REDRAW_MS = 500
const NOTICES_SHOWN = 3

export async function logFromBoard(flags: LogFlags): Promise<void> {
  const live = Boolean(process.stdout.isTTY && process.stdin.isTTY)
  const line = await openLine(flags, ProgramKind.Survey, live ? 1 : Infinity)
  const board = new Board(line, ProgramKind.Survey)
  const log = new LogFile(flags.out, flags.sim === undefined)
  const annotations = new Annotations()
  const table = new LinkTable()
  const notices: string[] = []
  const input = createInterface({ input: process.stdin, output: live ? process.stdout : undefined })

  const redraw = (): void => {
    const state = board.present ? `node ${board.identity!.node}` : "waiting for the board"
    const top = [`${log.path}: ${log.rowsWritten} rows written; ${state}; Ctrl-C ends`, ""]
    const bottom = ["", ...notices.slice(-NOTICES_SHOWN).flatMap(text => text.split("\n")), TYPING_HELP]
    const room = (process.stdout.rows || 24) - top.length - bottom.length - 2
    const lines = [...top, ...table.lines(board.now(), room), ...bottom]
    cursorTo(process.stdout, 0, 0)
    // Each line clears its own rest, since clearing the screen first would flicker.
    process.stdout.write(
      lines.map(text => `${text.slice(0, (process.stdout.columns || 80) - 1)}\x1b[K\n`).join(""),
    )
    clearScreenDown(process.stdout)
    input.prompt(true)
  }
  const notice = (text: string): void => {
    if (!live) return console.error(text)
    if (notices.push(text) > NOTICES_SHOWN) notices.shift()
    redraw()
  }

  // The terminal's second screen, so that what was on it comes back afterwards.
  if (live) process.stdout.write("\x1b[?1049h")
  const timer = live ? setInterval(redraw, REDRAW_MS) : undefined
  try {
    await untilInterrupted(async stop => {
      input.on("line", text => notice(annotations.type(text, board.now())))
      input.on("SIGINT", () => stop.abort())
      if (live) input.on("close", () => stop.abort())
      await logSurvey(
        board,
        log,
        annotations,
        {
          walk: flags.walk ?? false,
          measure: row => line.distanceM?.(row.sender, row.receiver, row.timeMs),
          logged: rows => rows.forEach(row => table.add(row)),
          notice,
        },
        stop.signal,
      )
    })
  } finally {
    clearInterval(timer)
    input.close()
    process.stdin.destroy()
    log.close()
    if (live) process.stdout.write("\x1b[?1049l")
  }
  console.log([...table.lines(board.now()), "", `Added ${log.rowsWritten} rows to ${log.path}.`].join("\n"))
}
