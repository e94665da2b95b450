import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { parse } from "csv-parse/sync"
import { DOMParser } from "linkedom"
import { expect, test } from "vitest"
import { writeOutputs } from "../../tools/sweep/outputs.js"
import { planStudy } from "../../tools/sweep/plan.js"
import { estimate } from "../../tools/sweep/statistics.js"
import { loadStudy } from "../../tools/sweep/study.js"
import { scratchFile, scratchFolder } from "../support/programs.js"

const STUDY = `scenario: { links: [{ from: 1, to: 2 }] }
seeds: 3
vary:
  kind: { "=1+1": {}, "<script>&</script>": {} }
  duration: [10, 20]
  strict: [false, true]
`

/** Outputs of runs whose summaries are made up, so that the right figures are known. */
function outputs(text) {
  const study = loadStudy(scratchFile("study.yaml", STUDY + text))
  const runs = planStudy(study).runs.map(run => ({
    ...run,
    summary: {
      sent: run.point.duration * run.seed,
      delay: run.seed === 1 ? null : 4,
      drops: run.seed === 3 ? { noRoute: 6 } : {},
    },
  }))
  const folder = scratchFolder()
  const results = writeOutputs(study, runs, folder)
  return { results, folder, read: name => readFileSync(join(folder, name), "utf8") }
}

test.each([
  [2, 12.706],
  [5, 2.776],
  [11, 2.228],
  [31, 2.042],
  [121, 1.98],
])("the interval of %d runs uses Student's t of %d", (n, t) => {
  const { mean, sd, high } = estimate(Array.from({ length: n }, (_, i) => i))
  expect(mean).toBe((n - 1) / 2)
  expect(sd).toBeCloseTo(Math.sqrt((n * (n + 1)) / 12))
  expect(((high - mean) * Math.sqrt(n)) / sd).toBeCloseTo(t, 3)
})

test("the tables are tidy, and names stay text", () => {
  const { read } = outputs(
    "metrics: { sent: sent, delay: delay, lost: drops.noRoute, slow: sent / delay, many: sent >= 20 }",
  )
  const runs = parse(read("runs.csv"))
  expect(runs).toHaveLength(1 + 24)
  expect(runs.slice(0, 4).map(String)).toEqual([
    "kind,duration,strict,seed,sent,delay,lost,slow,many,drops.noRoute",
    "'=1+1,10,false,1,10,,0,,0,0",
    "'=1+1,10,false,2,20,4,0,5,1,0",
    "'=1+1,10,false,3,30,4,6,7.5,1,6",
  ])
  const [sent, delay, lost] = parse(read("summary.csv"), { columns: true, cast: true })
  expect(sent).toMatchObject({ metric: "sent", n: 3, mean: 20, sd: 10, ci95High: expect.closeTo(44.84) })
  expect(delay).toMatchObject({ n: 2, mean: 4 })
  expect(lost).toMatchObject({ n: 3, mean: 2 })
})

test("each value of an undrawn axis gets its own plot, with an interval at each point", () => {
  const { folder, read } = outputs(
    "metrics: [sent]\nplots: [{ x: duration, y: sent, series: kind, name: ../up }]",
  )
  expect(readdirSync(join(folder, "plots"))).toEqual(["up-strict-false.svg", "up-strict-true.svg"])
  const svg = new DOMParser().parseFromString(read("plots/up-strict-true.svg"), "image/svg+xml")
  expect(svg.querySelector("script")).toBeNull()
  expect([...svg.querySelectorAll("text")].map(text => text.textContent)).toContain("<script>&</script>")
  const lengths = [...svg.querySelectorAll('[aria-label="rule"] line')].map(
    line => line.getAttribute("y1") - line.getAttribute("y2"),
  )
  expect(lengths.map(length => +(length / lengths[0]).toFixed(3))).toEqual([1, 2, 1, 2])
})

test("where narrows a plot", () => {
  const { figures } = outputs(
    "metrics: [sent]\nplots: [{ x: kind, y: sent, series: duration, where: { strict: true, duration: [20] } }]",
  ).results
  expect(figures).toMatchObject([
    { name: "sent-by-kind", held: { strict: true }, series: [{ label: "20", style: 1 }] },
  ])
})

test("a misspelt metric is blamed on its line", () => {
  expect(() => outputs("metrics: [snet]")).toThrow(
    'study.yaml:7: metrics[0]: a run has no figure "snet"; did you mean "sent"?',
  )
})
