// The one way in which users' text is read. A path may also be a pipe, such as /dev/stdin.

import { closeSync, createReadStream, openSync, readSync } from "node:fs"
import { pipeline, Readable } from "node:stream"
import { createGunzip, gunzipSync } from "node:zlib"
import { InputError } from "./errors.js"
import { type DecodeOptions, LineDecoder } from "./decoder.js"

export interface TextOptions extends DecodeOptions {
  /** Refuses a file that is larger, after gunzip. Whole files get 64 MiB unless told; streams, no limit. */
  maxBytes?: number
}

export const MIB = 1 << 20
const DEFAULT_MAX_BYTES = 64 * MIB
const PIECE_BYTES = 1 << 16

/** The whole text of a file in any common encoding, gzipped or not. Every line ending becomes "\n". */
export function readTextFile(path: string, options: TextOptions = {}): string {
  const maxBytes = options.maxBytes ?? DEFAULT_MAX_BYTES
  try {
    const stored = readAtMost(path, maxBytes)
    const bytes = isGzip(stored) ? gunzipSync(stored, { maxOutputLength: maxBytes }) : stored
    return new LineDecoder(path, options).write(bytes, true)
  } catch (error) {
    throw explain(error, path, maxBytes)
  }
}

/** The same text as `readTextFile`, in bounded memory, in pieces of whole lines. */
export async function* streamTextFile(path: string, options: TextOptions = {}): AsyncGenerator<string> {
  const maxBytes = options.maxBytes ?? Infinity
  const decoder = new LineDecoder(path, options)
  let total = 0
  try {
    for await (const bytes of gunzipped(path)) {
      if ((total += bytes.length) > maxBytes) throw tooLarge(path, maxBytes)
      const text = decoder.write(bytes)
      if (text) yield text
    }
  } catch (error) {
    throw explain(error, path, maxBytes)
  }
  const rest = decoder.write(Buffer.alloc(0), true)
  if (rest) yield rest
}

/** The bytes of a file that is not text. */
export function readBytes(path: string, maxBytes: number): Buffer {
  try {
    return readAtMost(path, maxBytes)
  } catch (error) {
    throw explainReadError(error, path)
  }
}

function readAtMost(path: string, maxBytes: number): Buffer {
  const file = openSync(path, "r")
  try {
    const pieces: Buffer[] = []
    const piece = Buffer.allocUnsafe(PIECE_BYTES)
    for (let total = 0, length; (length = readSync(file, piece)) > 0;) {
      if ((total += length) > maxBytes) throw tooLarge(path, maxBytes)
      pieces.push(Buffer.from(piece.subarray(0, length)))
    }
    return Buffer.concat(pieces)
  } finally {
    closeSync(file)
  }
}

async function* gunzipped(path: string): AsyncGenerator<Buffer> {
  const file = createReadStream(path, { highWaterMark: PIECE_BYTES })
  try {
    const pieces: AsyncIterableIterator<Buffer> = file[Symbol.asyncIterator]()
    let head = Buffer.alloc(0)
    for (let next; head.length < 2 && !(next = await pieces.next()).done;)
      head = Buffer.concat([head, next.value])
    const stored = (async function* () {
      yield head
      yield* pieces
    })()
    // A failure anywhere in the pipeline surfaces in the iteration, so its callback has nothing to do.
    yield* isGzip(head) ? pipeline(Readable.from(stored), createGunzip(), () => {}) : stored
  } finally {
    file.destroy()
  }
}

function isGzip(bytes: Buffer): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b
}

function tooLarge(file: string, maxBytes: number): InputError {
  const limit = maxBytes % MIB === 0 ? `${maxBytes / MIB} MiB` : `${maxBytes} bytes`
  return new InputError(`the file is larger than the limit of ${limit}`, { file })
}

const CAUSES: Record<string, string> = {
  ENOENT: "no such file",
  ENOTDIR: "no such file",
  EISDIR: "this is a folder, not a file",
  EACCES: "permission to read it is denied",
  EPERM: "permission to read it is denied",
  EBUSY: "another program has it locked",
  Z_BUF_ERROR: "the gzip data is cut short",
  Z_DATA_ERROR: "the gzip data is damaged",
}

function explain(error: unknown, file: string, maxBytes: number): unknown {
  const { code } = error as NodeJS.ErrnoException
  if (code === "ERR_BUFFER_TOO_LARGE") return tooLarge(file, maxBytes)
  return explainReadError(error, file)
}

/** The system's error in plain words; any other error as it is. */
export function explainReadError(error: unknown, file: string): unknown {
  const { code } = error as NodeJS.ErrnoException
  return code ? new InputError(CAUSES[code] ?? `cannot be read (${code})`, { file }) : error
}
