import { expect, test } from "vitest"
import { bundledNames, fileOrBundled } from "../../files/bundled.js"
import { planStudy } from "../../tools/sweep/plan.js"
import { loadStudy } from "../../tools/sweep/study.js"

test.each(bundledNames("studies"))("every point of the study %s is a sound scenario", name => {
  const { runs, warnings } = planStudy(loadStudy(fileOrBundled(name, "studies"), { seeds: 1 }))
  expect(warnings).toEqual([])
  expect(runs.length).toBeGreaterThan(1)
})
