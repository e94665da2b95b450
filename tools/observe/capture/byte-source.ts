import { InputError } from "../../../files/errors.js"

/** No sniffer stores a packet or a block this large, so a greater length means damage. */
const MAX_TAKE_BYTES = 16 << 20

/** A stream, read so many bytes at a time. */
export class ByteSource {
  /** Whether the stream ended in the middle of something. */
  cutShort = false
  private readonly chunks: AsyncIterator<Buffer>
  private waiting: Buffer = Buffer.alloc(0)
  private taken = 0

  constructor(
    stream: AsyncIterable<Buffer>,
    private readonly file: string,
  ) {
    this.chunks = stream[Symbol.asyncIterator]()
  }

  /** The next bytes, which stay to be taken; undefined if the stream has fewer. */
  async peek(count: number): Promise<Buffer | undefined> {
    if (count > MAX_TAKE_BYTES) throw this.damaged(`a record claims ${count} bytes`)
    while (this.waiting.length < count) {
      const { done, value } = await this.chunks.next()
      if (done) {
        this.cutShort = this.waiting.length > 0
        return undefined
      }
      this.waiting = Buffer.concat([this.waiting, value])
    }
    return this.waiting.subarray(0, count)
  }

  async take(count: number): Promise<Buffer | undefined> {
    const bytes = await this.peek(count)
    if (!bytes) return undefined
    this.waiting = this.waiting.subarray(count)
    this.taken += count
    return bytes
  }

  problem(cause: string): InputError {
    return new InputError(cause, { file: this.file })
  }

  damaged(cause: string): InputError {
    return this.problem(`the capture is damaged near byte ${this.taken}: ${cause}`)
  }
}

/** A capture file's numbers are in the byte order of the machine that wrote it. */
export function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
}
