import * as fs from "node:fs"
import { join } from "node:path"
import { z } from "zod"

const FILE = "readings.json"
/** Only a batch that was on its way as its sensor restarted can come after those of a later boot. */
const BOOTS_KEPT = 3

const savedSchema = z.object({
  version: z.literal(1),
  /** Node, boot, and the number wanted next. */
  marks: z.array(z.tuple([z.int(), z.int(), z.int()])),
})

/**
 * How far each sensor's readings have been published. One number says it all, since a sensor always sends its
 * oldest. With a folder, they last from one run to the next, unless it is killed.
 */
export class ReadingMarks {
  /** By node, and then by boot in the order of their coming. */
  private readonly nodes = new Map<number, Map<number, number>>()
  private readonly file?: string

  constructor(
    folder: string | undefined,
    private readonly notice: (text: string) => void,
  ) {
    this.file = folder && join(folder, FILE)
    if (!this.file || !fs.existsSync(this.file)) return
    try {
      const { marks } = savedSchema.parse(JSON.parse(fs.readFileSync(this.file, "utf8")))
      for (const [node, boot, wanted] of marks) this.published(node, boot, wanted - 1)
    } catch {
      notice(`${this.file} cannot be read, so a few readings may be published again, with the same id`)
    }
  }

  /** The number of the first reading of this boot that is news. */
  wanted(node: number, boot: number): number {
    return this.nodes.get(node)?.get(boot) ?? 0
  }

  published(node: number, boot: number, number: number): void {
    const boots = this.nodes.get(node) ?? new Map<number, number>()
    this.nodes.set(node, boots.set(boot, number + 1))
    if (boots.size > BOOTS_KEPT) boots.delete(boots.keys().next().value as number)
  }

  save(): void {
    if (!this.file || this.nodes.size === 0) return
    const marks = [...this.nodes].flatMap(([node, boots]) => [...boots].map(mark => [node, ...mark]))
    try {
      fs.writeFileSync(`${this.file}.new`, `${JSON.stringify({ version: 1, marks })}\n`, { mode: 0o600 })
      fs.renameSync(`${this.file}.new`, this.file)
    } catch (error) {
      this.notice(`${this.file} cannot be written (${(error as NodeJS.ErrnoException).code})`)
    }
  }
}
