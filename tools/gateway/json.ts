import type * as z from "zod"

/** Undefined unless the text is JSON of this shape. For what other programs send, where no person reads an error. */
export function parseJson<Schema extends z.ZodType>(
  text: string,
  schema: Schema,
): z.output<Schema> | undefined {
  try {
    return schema.parse(JSON.parse(text))
  } catch {
    return undefined
  }
}
