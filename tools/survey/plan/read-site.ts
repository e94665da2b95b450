// A site from whatever file describes it: a scenario, positions, or a log of links.

import { statSync } from "node:fs"
import { basename } from "node:path"
import { isGeoJson } from "../../../files/positions/geojson.js"
import { positionsIn, readPositions, type Positions } from "../../../files/positions/read-positions.js"
import { findPositionsHeader } from "../../../files/positions/table.js"
import { isXml } from "../../../files/positions/xml.js"
import { readWorkbook } from "../../../files/table/workbook.js"
import { streamTextFile } from "../../../files/text-file.js"
import { isZip } from "../../../files/zip.js"
import { loadRadio } from "../../../sim/radio/profile-file.js"
import { defineScenario, loadScenario } from "../../../sim/scenario/load.js"
import { sinkOf } from "../../../sim/scenario/sink.js"
import { readLinkHistory } from "../read/link-history.js"
import { namesLinks } from "../read/shape/columns.js"
import { siteOfHistory, siteOfScenario, type Site } from "./site.js"

export interface SiteOptions {
  radio?: string
  channel?: number
  seed?: number
}

export interface ReadSite {
  site: Site
  /** Where a scenario sends its data. */
  sink?: number
  /** What was read from where, in words. */
  sources: string[]
}

export async function readSite(file: string, { radio, seed, channel }: SiteOptions): Promise<ReadSite> {
  const positions = await positionsOf(file)
  if (positions) {
    const site = siteOfScenario(
      defineScenario({ name: basename(file), nodes: positions.nodes }, { radio, seed }),
    )
    site.warnings.unshift(...positions.warnings)
    return {
      site,
      sources: [
        `read positions from ${positions.source} (${file}); the links are the radio model's, not measured`,
      ],
    }
  }
  if (/\.(ya?ml|json)$/i.test(file)) {
    const scenario = loadScenario(file, { radio, seed })
    return { site: siteOfScenario(scenario), sink: sinkOf(scenario), sources: [] }
  }
  const history = await readLinkHistory(file, channel)
  const profile = loadRadio(radio ?? "espnow", "", undefined, warning => history.warnings.push(warning))
  return { site: siteOfHistory(history, profile), sources: history.sources }
}

/** Undefined for a file of anything else. */
async function positionsOf(file: string): Promise<Positions | undefined> {
  if (/\.(gpx|km[lz]|geojson)$/i.test(file)) return readPositions(file)
  if (/\.ya?ml$/i.test(file) || !isRereadable(file)) return undefined
  if (isZip(file)) {
    const sheet = (await readWorkbook(file)).find(({ text }) => isTableOfPositions(text))
    const positions = sheet && positionsIn(sheet.text, file)
    return (
      positions && { ...positions, source: `${positions.source}, on the sheet ${JSON.stringify(sheet.name)}` }
    )
  }
  for await (const head of streamTextFile(file)) {
    const isMap = isGeoJson(head) || isXml(head) || (!/\.json$/i.test(file) && isTableOfPositions(head))
    return isMap ? readPositions(file) : undefined
  }
  return undefined
}

/** A log of links may give positions too. */
function isTableOfPositions(text: string): boolean {
  const header = findPositionsHeader(text)
  return header !== undefined && !namesLinks(header.headings)
}

/** A look at a pipe would use up its first lines. */
function isRereadable(file: string): boolean {
  try {
    return statSync(file).isFile()
  } catch {
    return false
  }
}
