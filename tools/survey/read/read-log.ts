// Reads one RSSI log, ours or anyone's, row by row, in memory that does not grow with the file.

import { streamRows } from "../../../files/table/delimited.js"
import { streamTextFile } from "../../../files/text-file.js"
import { Context } from "./rows/context.js"
import { RowReader } from "./rows/row-reader.js"
import { findShape, SAMPLE_LINES, type Shape } from "./shape/find-shape.js"
import { CUT_SHORT } from "./shape/layout.js"
import { printedIn } from "./shape/serial-monitor.js"
import { rejoinLists } from "./shape/table.js"
import type { LogOptions, LogSource, LogSummary, Visitor } from "./types.js"

const MAX_SAMPLE_CHARS = 1 << 20

export function readLog(file: string, options: LogOptions, visit: Visitor): Promise<LogSummary> {
  // A wrong guess at a code page can spoil a note or a title, but never a number, so it is not worth a warning.
  return readPieces(
    { file, name: file },
    streamTextFile(file, { codePage: options.encoding }),
    options,
    visit,
  )
}

/** `pieces` are whole lines. */
export async function readPieces(
  source: LogSource,
  pieces: AsyncGenerator<string>,
  options: LogOptions,
  visit: Visitor,
): Promise<LogSummary> {
  try {
    let head = ""
    while (head.split("\n", SAMPLE_LINES + 1).length <= SAMPLE_LINES && head.length < MAX_SAMPLE_CHARS) {
      const next = await pieces.next()
      if (next.done) break
      head += next.value
    }
    const lines = head.split("\n")
    const shape = findShape(source.name, lines.slice(0, SAMPLE_LINES), options)
    const context = new Context(source, shape.layout, options)
    if (shape.note) context.warn(shape.note)
    const reader = new RowReader(context, visit)
    const skip = shape.newReader ? shape.layout.title.length : shape.layout.skip
    const body = (async function* () {
      yield lines.slice(skip).join("\n")
      yield* pieces
    })()
    await readBody(body, { file: source.name, line: skip + 1 }, shape, reader)
    const { title } = shape.layout
    return {
      ...context.remarks,
      file: source.name,
      title,
      rows: reader.rows,
      leftOut: [...reader.leftOut.values()],
    }
  } finally {
    await pieces.return(undefined)
  }
}

async function readBody(
  body: AsyncIterable<string>,
  start: { file: string; line: number },
  shape: Shape,
  reader: RowReader,
): Promise<void> {
  /** The monitor's times, for the lines that are not yet rows. */
  const stamps = new Map<number, string>()
  const pieces = shape.monitored ? printedOnly(body, start.line, reader.isTimed ? stamps : undefined) : body
  let stamped = start.line
  const visit = (cells: string[], line: number) => {
    reader.read(rejoinLists(cells), line, stamps.get(line))
    while (stamps.size > 0 && stamped <= line) stamps.delete(stamped++)
  }
  if (!shape.newReader) {
    const cutShort = await streamRows(pieces, shape.layout.delimiter, start, visit)
    if (cutShort) reader.leaveOut(CUT_SHORT, cutShort)
    return
  }
  const lineReader = shape.newReader(visit, (reason, line) => reader.leaveOut(reason, line))
  let { line } = start
  for await (const piece of pieces) {
    const texts = piece.split("\n")
    const unended = texts.pop()
    for (const text of texts) lineReader.read(text, line++, true)
    if (unended) lineReader.read(unended, line, false)
  }
  lineReader.end()
}

async function* printedOnly(
  body: AsyncIterable<string>,
  line: number,
  stamps?: Map<number, string>,
): AsyncGenerator<string> {
  for await (const piece of body) {
    const printed = piece.split("\n").map(printedIn)
    printed.forEach(({ time }, at) => time && stamps?.set(line + at, time))
    line += printed.length - 1
    yield printed.map(({ text }) => text).join("\n")
  }
}
