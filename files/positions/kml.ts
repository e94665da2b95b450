// KML, as Google Earth and My Maps write it.

import { InputError } from "../errors.js"
import { quote } from "../wording.js"
import { latLonOf, shapesLeftOut, type Mark, type Marks } from "./marks.js"
import { childText, descendants, type Element } from "./xml.js"

/** The placemarks that are one point, in whatever folder. */
export function kmlMarks(root: Element, file: string): Marks {
  const placemarks = descendants(root, "Placemark")
  const marks = placemarks.flatMap((placemark): Mark[] => {
    const points = descendants(placemark, "Point")
    if (points.length !== 1) return []
    const coordinates = childText(points[0], "coordinates") ?? ""
    const [lon, lat, ...heights] = coordinates.split(",")
    if (lat === undefined || heights.length > 1)
      throw new InputError(`expected longitude,latitude in a Point, found ${quote(coordinates)}`, { file })
    const at = latLonOf(lat, lon, { file })
    return [{ id: idOf(placemark), name: childText(placemark, "name"), at, place: { file } }]
  })
  return { marks, source: "its placemarks", warnings: shapesLeftOut(placemarks.length - marks.length, file) }
}

/** The columns of a table that was turned into a map are kept as a placemark's data. */
function idOf(placemark: Element): string | undefined {
  const field = [...descendants(placemark, "Data"), ...descendants(placemark, "SimpleData")].find(
    ({ attributes }) => /^(node[ _]?)?id$/i.test(attributes.name ?? ""),
  )
  return field && (childText(field, "value") ?? field.text)
}
