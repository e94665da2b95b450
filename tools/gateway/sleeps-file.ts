import { existsSync, readFileSync } from "node:fs"
import { join } from "node:path"
import * as z from "zod"
import { replacePrivateFile } from "../../files/private-file.js"

const schema = z.object({ version: z.literal(1), sleeps: z.array(z.tuple([z.int(), z.int()])) })

/** Each leaf's node and sleep in ms. */
type Sleeps = z.output<typeof schema>["sleeps"]

/** Keeps how long leaves sleep from one run to the next, since one may not speak again for a day. */
export class SleepsFile {
  private readonly path?: string

  constructor(
    folder: string | undefined,
    private readonly notice: (text: string) => void,
  ) {
    this.path = folder && join(folder, "leaves.json")
  }

  read(): Sleeps {
    try {
      return this.path && existsSync(this.path)
        ? schema.parse(JSON.parse(readFileSync(this.path, "utf8"))).sleeps
        : []
    } catch {
      this.notice(`${this.path} cannot be read, so leaves may be called offline until they next wake`)
      return []
    }
  }

  write(sleeps: Sleeps): void {
    try {
      if (this.path) replacePrivateFile(this.path, `${JSON.stringify({ version: 1, sleeps })}\n`)
    } catch (error) {
      this.notice((error as Error).message)
    }
  }
}
