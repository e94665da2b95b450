import { appendFileSync, readdirSync, statSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, test } from "vitest"
import { DiskQueue } from "../../tools/gateway/disk-queue.js"
import { scratchFolder } from "../support/programs.js"

const contents = queue => Array.from({ length: queue.length }, (_, i) => queue.read(queue.head + i))
const segmentsOf = folder => readdirSync(folder).filter(name => name.endsWith(".jsonl"))
const never = () => expect.unreachable()

test("what was pushed and not released outlives a process that never closed it, torn end and all", () => {
  const folder = scratchFolder()
  const killed = new DiskQueue(folder, 1 << 20)
  for (const entry of ["a", "b\nb", "c"]) killed.push(entry, never)
  killed.release(1)
  appendFileSync(join(folder, segmentsOf(folder)[0]), '"half an ent')

  const queue = new DiskQueue(folder, 1 << 20)
  queue.push("d", never)
  expect(contents(queue)).toEqual(["b\nb", "c", "d"])
  queue.release(4)
  queue.close()
  expect(new DiskQueue(folder, 1 << 20).length).toBe(0)
})

test("a full queue stays within its size, and names each entry that it gives up, oldest first", () => {
  const folder = scratchFolder()
  const queue = new DiskQueue(folder, 8000)
  const entries = Array.from({ length: 200 }, (_, i) => `${i}`.padEnd(100))
  const lost = []
  for (const entry of entries) queue.push(entry, old => lost.push(old))
  expect([...lost, ...contents(queue)]).toEqual(entries)
  const bytes = segmentsOf(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0)
  expect(bytes).toBeGreaterThan(7000)
  expect(bytes).toBeLessThanOrEqual(8000)
})

test("a queue of a later version is refused and left alone", () => {
  const folder = scratchFolder()
  writeFileSync(join(folder, "0000000000000000.jsonl"), '{"version":2}\n')
  expect(() => new DiskQueue(folder, 1 << 20)).toThrow("version 2")
  expect(readdirSync(folder)).toEqual(["0000000000000000.jsonl"])
})
