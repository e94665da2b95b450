// Bytes to text, for files as editors, shells and spreadsheets really save them.

import { isUtf8 } from "node:buffer"
import { createRequire } from "node:module"
import type Iconv from "iconv-lite"
import { InputError } from "./errors.js"

export interface DecodeOptions {
  /** The code page of lines that are not UTF-8, such as "windows-1251". A byte-order mark outranks it. */
  codePage?: string
  /** Told, once a file, that a line was not UTF-8 and that its code page had to be guessed. */
  onWarning?: (message: string) => void
}

/** A longer line is refused, so that reading a stream takes bounded memory. */
export const MAX_LINE_BYTES = 4 << 20

const GUESSED_CODE_PAGE = "windows-1252"
const SNIFF_BYTES = 1024
const LF = 0x0a

/** UTF-32's little-endian mark begins with UTF-16's, so it comes first. */
const WIDE_MARKS = [
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
]

const OTHER_FORMATS = [
  ["504b0304", "a zip archive or a workbook, not text: unpack it, or save the sheet as CSV"],
  ["d0cf11e0", "an Office document, not text: save it as CSV or plain text"],
  ["255044462d", "a PDF, not text"],
  ["7b5c727466", "rich text (RTF): save it as plain text"],
]

/** Decodes one file, given in pieces cut anywhere. It gives whole lines, and every line ending is "\n". */
export class LineDecoder {
  private sniffed = false
  private wide?: ReturnType<typeof Iconv.getDecoder>
  private pending: Buffer = Buffer.alloc(0)
  private afterCr = false
  private guessed = false
  private linesGiven = 0

  constructor(
    private readonly file: string,
    private readonly options: DecodeOptions = {},
  ) {
    if (options.codePage && !iconv().encodingExists(options.codePage))
      throw new InputError(`unknown code page "${options.codePage}"; one such name is windows-1252`)
  }

  /** The lines that these bytes complete. After the `last` piece, all that is left. */
  write(bytes: Buffer, last = false): string {
    if (!this.sniffed) {
      this.pending = Buffer.concat([this.pending, bytes])
      if (this.pending.length < SNIFF_BYTES && !last) return ""
      bytes = this.pending
      this.pending = Buffer.alloc(0)
      this.sniff(bytes.subarray(0, SNIFF_BYTES))
    }
    if (this.wide) bytes = Buffer.from(this.wide.write(bytes) + ((last && this.wide.end()) || ""))

    const all = Buffer.concat([this.pending, this.unifyLineEndings(bytes)])
    const cut = last ? all.length : all.lastIndexOf(LF) + 1
    this.pending = all.subarray(cut)
    const text = this.decodeLines(all.subarray(0, cut))
    if (this.pending.length > MAX_LINE_BYTES)
      throw new InputError(`this line is longer than the limit of ${MAX_LINE_BYTES >> 20} MiB`, {
        file: this.file,
        line: this.linesGiven + 1,
      })
    // DOS tools end a file with Ctrl-Z.
    return last && text.endsWith("\x1a") ? text.slice(0, -1) : text
  }

  private sniff(head: Buffer): void {
    this.sniffed = true
    const start = head.toString("hex", 0, 8)
    const other = OTHER_FORMATS.find(([magic]) => start.startsWith(magic))
    if (other) throw new InputError(`this is ${other[1]}`, { file: this.file })

    const encoding = WIDE_MARKS.find(([mark]) => start.startsWith(mark))?.[1] ?? unmarkedUtf16(head)
    if (encoding) this.wide = iconv().getDecoder(encoding)
    if (looksBinary(encoding ? iconv().decode(head, encoding) : head.toString("latin1")))
      throw new InputError("this is binary data, not text", { file: this.file })
  }

  private unifyLineEndings(bytes: Buffer): Buffer {
    if (bytes.length === 0) return bytes
    const rest = this.afterCr && bytes[0] === LF ? bytes.subarray(1) : bytes
    this.afterCr = bytes.at(-1) === 0x0d
    return rest.includes(0x0d) ? Buffer.from(rest.toString("latin1").replace(/\r\n?/g, "\n"), "latin1") : rest
  }

  /** Each line is judged alone, so that a file reads the same however it is cut into pieces. */
  private decodeLines(bytes: Buffer): string {
    const text = isUtf8(bytes)
      ? bytes.toString()
      : bytes
          .toString("latin1")
          .split("\n")
          .map((line, index) => this.decodeLine(Buffer.from(line, "latin1"), this.linesGiven + index + 1))
          .join("\n")
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) this.linesGiven++
    // Files joined with `cat` have marks in the middle too.
    return text.replaceAll("\ufeff", "")
  }

  private decodeLine(bytes: Buffer, line: number): string {
    if (isUtf8(bytes)) return bytes.toString()
    const { codePage, onWarning } = this.options
    if (!codePage && !this.guessed) {
      this.guessed = true
      onWarning?.(`${this.file}:${line}: not UTF-8, so read as Windows-1252; if that is wrong, save as UTF-8`)
    }
    return iconv().decode(bytes, codePage ?? GUESSED_CODE_PAGE)
  }
}

/** Our files are mostly digits and Latin letters, and in UTF-16 every other byte of those is zero. */
function unmarkedUtf16(head: Buffer): string | undefined {
  const zeros = [0, 0]
  head.forEach((byte, index) => (zeros[index % 2] += byte === 0 ? 1 : 0))
  const [even, odd] = zeros
  if (Math.max(even, odd) < head.length / 10) return undefined
  if (odd > 8 * even) return "utf-16le"
  return even > 8 * odd ? "utf-16be" : undefined
}

/** About a tenth of random bytes are control codes. Text may have a stray one, and a serial log may start with noise. */
function looksBinary(text: string): boolean {
  const controls = [...text].filter(char => char < " " && !"\t\n\f\r\x1a\x1b".includes(char))
  return controls.length > text.length / 50 && !/(\n[\t -~]{0,200}\r?){6}$/.test(text)
}

/** Loaded only for a file that is not UTF-8: it takes longer than reading most files does. */
function iconv(): typeof Iconv {
  return createRequire(import.meta.url)("iconv-lite")
}
