import { accessSync, closeSync, constants, mkdirSync, openSync, statSync, writeFileSync } from "node:fs"
import { dirname, resolve } from "node:path"
import { InputError, RunError } from "./errors.js"

const BATCH_BYTES = 1 << 16

/** A file that a flag names. It is checked before the work starts, and left alone until there is output. */
export class OutputFile {
  private descriptor?: number
  private batch: Buffer[] = []
  private batchBytes = 0

  /** `others` are the command's other files, which it must not replace. */
  constructor(
    readonly path: string,
    others: (string | undefined)[] = [],
  ) {
    const refuse = (cause: string): InputError => new InputError(cause, { file: path || '""' })
    try {
      const found = statSync(path, { throwIfNoEntry: false })
      if (!path || found?.isDirectory() || /[/\\]$/.test(path))
        throw refuse("give a file's name, not a folder's")
      if (others.some(other => other !== undefined && isSameFile(path, other)))
        throw refuse("the command already uses this file; choose another name")
      mkdirSync(dirname(path), { recursive: true })
      accessSync(found ? path : dirname(path), constants.W_OK)
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException
      throw code ? refuse(`cannot be written (${code})`) : error
    }
  }

  write(bytes: Buffer): void {
    this.batch.push(bytes)
    this.batchBytes += bytes.length
    if (this.batchBytes >= BATCH_BYTES) this.flush()
  }

  end(text = ""): void {
    this.batch.push(Buffer.from(text))
    closeSync(this.flush())
  }

  private flush(): number {
    try {
      this.descriptor ??= openSync(this.path, "w")
      writeFileSync(this.descriptor, Buffer.concat(this.batch))
    } catch (error) {
      throw new RunError(`${this.path}: cannot be written (${(error as NodeJS.ErrnoException).code})`)
    }
    this.batch = []
    this.batchBytes = 0
    return this.descriptor
  }
}

function isSameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map(path => statSync(path, { throwIfNoEntry: false, bigint: true }))
  return first && second ? first.dev === second.dev && first.ino === second.ino : resolve(a) === resolve(b)
}
