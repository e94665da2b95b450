import iconv from "iconv-lite"
import { describe, expect, test } from "vitest"
import { metresBetween, parseDegrees, parseLatLon } from "../../files/positions/earth.js"
import { readPositions } from "../../files/positions/read-positions.js"
import { Track } from "../../files/positions/track.js"
import { loadScenario } from "../../sim/scenario/load.js"
import { fitLogs } from "../../tools/survey/fit/fit.js"
import { readSite } from "../../tools/survey/plan/read-site.js"
import { saved, workbookOf, zipOf } from "../survey/logs.js"

const read = (content, name = "site") => readPositions(saved({ [name]: content })[0])

// At 45° on WGS 84, a degree is 111,132 m to the north and 78,847 m to the east.
const NODES = [
  { id: 1, name: "mill", x: 0, y: 0 },
  { id: 2, name: "Scheune süd", x: expect.closeTo(78.85, 1), y: expect.closeTo(-111.13, 1) },
]
const both = write => write("mill", 45, 7, 1) + write("Scheune süd", 44.999, 7.001, 2)
const KML = `<kml xmlns="http://www.opengis.net/kml/2.2"><Document>${both(
  (name, lat, lon) =>
    `<Folder><name>a</name><Placemark><name><![CDATA[${name}]]></name><Point><coordinates>\n ${lon},${lat},310\n</coordinates></Point></Placemark></Folder>`,
)}<Placemark><LineString><coordinates>1,1 2,2</coordinates></LineString></Placemark></Document></kml>`
const gpx = tag =>
  `<gpx>${both((name, lat, lon) => `<${tag} lon="${lon}" lat="${lat}"><name>${name}</name></${tag}>`)}</gpx>`
const geoJson = (points, more) =>
  JSON.stringify({
    type: "FeatureCollection",
    ...more,
    features: points.map((coordinates, at) => ({
      type: "Feature",
      properties: { Name: NODES[at].name },
      geometry: { type: "Point", coordinates },
    })),
  })

test.each([
  ["metres", "id,name,x,y\n1,mill,0,0\n2,Scheune süd,78.85,-111.13\n"],
  [
    "a title, semicolons and units",
    "Site plan\n\nNode;Label;Y (cm);X (cm)\n1;mill;0;0\n2;Scheune süd;-11113,0;7885\n",
  ],
  ["a row of units", "name\tx\ty\n\tkm\tkm\nmill\t0\t0\nScheune süd\t0.07885\t-0.11113\n"],
  ["a unit for one axis", "name,x (km),y\nmill,0,0\nScheune süd,0.07885,-0.11113\n"],
  ["a unit in the title", "Positions in cm\nname,x,y\nmill,0,0\nScheune süd,7885,-11113\n"],
  ["a column of units", "name,x,y,unit\nmill,0,0,cm\nScheune süd,7885,-11113,cm\n"],
  [
    "a row of averages, and a grade",
    "name,x,y,signal\nmill,0,0,good\nScheune süd,78.85,-111.13,average\nPromedio,39,-55\n",
  ],
  [
    "a GIS's headings",
    `name,X (longitude),Latitude (decimal degrees)\n${both((name, lat, lon) => `${name},${lon},${lat}\n`)}`,
  ],
  ["hemispheres apart", "name,Lat (S),lon,E/W\nmill,45,7,W\nScheune süd,45.001,6.999,W\n"],
  ["a location", `name,location\n${both((name, lat, lon) => `${name},"${lat}, ${lon}"\n`)}`],
  ["degrees", `Longitude,Latitude,Name\n${both((name, lat, lon) => `${lon},${lat},${name}\n`)}`],
  ["degrees with decimal commas", "name;lat;lng\nmill;45;7\nScheune süd;44,999;7,001\n"],
  ["minutes and seconds", `name,lat,lon\nmill,45°N,7°E\nScheune süd,44°59'56.4"N,7°00'03.6"E\n`],
  ["a pair in a cell", `name,coordinates\n${both((name, lat, lon) => `${name},"${lat}, ${lon}"\n`)}`],
  ["well-known text", `WKT,name\n${both((name, lat, lon) => `"POINT (${lon} ${lat})",${name}\n`)}`],
  ["GPX waypoints", gpx("wpt")],
  ["a GPX route", gpx("rtept")],
  [
    "GPX in the code page that it declares",
    iconv.encode(`<?xml version="1.0" encoding="IBM850"?>${gpx("wpt")}`, "cp850"),
  ],
  ["KML", KML],
  ["KMZ", zipOf({ "doc.kml": KML })],
  [
    "GeoJSON",
    geoJson([
      [7, 45],
      [7.001, 44.999, 310],
    ]),
  ],
  [
    "GeoJSON in metres",
    geoJson([
      [0, 0],
      [78.85, -111.13],
    ]),
  ],
  [
    "GeoJSON of a web map",
    geoJson(
      [
        [779236.44, 5621521.49],
        [779347.76, 5621364.06],
      ],
      { crs: { properties: { name: "urn:ogc:def:crs:EPSG::3857" } } },
    ),
  ],
])("positions in %s", (_, content) => {
  expect(read(content).nodes).toEqual(NODES)
})

test.each([
  ["id,x,y\n7,0,0\n0,5,5\n", [7, 0], []],
  ["name,x,y\nNode 7,0,0\nnode 3,5,5\n", [7, 3], []],
  ["name,x,y\nbarn 7,0,0\ngate 3,5,5\n", [1, 2], [expect.stringContaining("numbered from 1")]],
  ["id,x,y\nGW,0,0\n1,5,5\n", [2, 1], [expect.stringContaining('"GW" is node 2')]],
  ["name,x,y\nroof,0,0\nnode 7,5,5\nnode 2,9,9\n", [1, 7, 2], [expect.stringContaining('"roof" is node 1')]],
])("the ids of %j are %j", (content, ids, warnings) => {
  expect(read(content)).toMatchObject({ nodes: ids.map(id => ({ id })), warnings })
})

test.each([
  ["id,X,Y\n1,7.0001,45.0001\n2,7.0011,45.0021\n", /:1: "X" and "Y" look like degrees/],
  ["id,x,y\n1,0,0\n1,5,5\n", /:3: node 1 is listed twice/],
  ["id,x,y\n1,0,0\n2,far,5\n", /:3: expected a length for x, found "far"/],
  ['id,x,y\n1,0,0\n2,"1,200",5\n', /:3: "1,200" may be 1.2 or 1200/],
  ["id,x,y\n1,0,0\n2,1,5,2,5\n", /:3: the row has more numbers/],
  ["id,lat,lon\n1,45,7\n2,7,45\n", /:3: "2" lies \d+ km from the first/],
  ["id,lat,lon\n1,145,7\n", /:2: "145" is no latitude/],
  ["id,east side\n1,2\n", /no positions were found/],
  [
    JSON.stringify(
      [
        [45, 7],
        [7, 45],
        [7.001, 45],
      ].map(coordinates => ({ type: "Point", coordinates })),
    ),
    /km from the first/,
  ],
  [gpx("trkpt"), /a track, but no waypoints/],
  [KML.slice(0, 200), /damaged or cut short/],
  ['<!DOCTYPE a [<!ENTITY b "c">]><gpx/>', /entities/],
  [`x,y\n${"1,200\n".repeat(2001)}`, /limit of 2000/],
])("bad positions are refused (%#)", (content, message) => {
  expect(() => read(content)).toThrow(message)
})

test("angles, and distances across the 180th meridian", () => {
  expect(["33.5 S", "−33,5", "S 33 30"].map(text => parseDegrees(text, "lat"))).toEqual([-33.5, -33.5, -33.5])
  expect(parseDegrees("33.5 E", "lat")).toBeNaN()
  expect(["-33.5,151", "33.5S 151E", "-33,5; 151"].map(parseLatLon)).toEqual(
    Array(3).fill({ lat: -33.5, lon: 151 }),
  )
  expect(metresBetween({ lat: 0, lon: 179.9995 }, { lat: 0, lon: -179.9995 })).toBeCloseTo(111.32, 2)
})

test("a scenario takes its nodes from positions, and may change them", () => {
  const [scenario, map] = saved({
    "site.yaml": "positions: site.kml\nnodes: [{ id: 2, settings: { sink: 1 } }]",
    "site.kml": KML,
  })
  const nodes = NODES.map(({ x, y, ...node }) => ({ ...node, track: [{ t: 0, x, y }] }))
  expect(loadScenario(scenario).nodes).toEqual([nodes[0], { ...nodes[1], settings: { sink: 1 } }])
  expect(loadScenario(map).nodes).toEqual(nodes)
})

test("a plan tells positions from links and scenarios by what the file holds", async () => {
  const files = saved({
    "a.json": geoJson([
      [7, 45],
      [7.001, 44.999],
    ]),
    "b.xlsx": workbookOf({
      a: [
        ["name", "lat", "lon"],
        ["mill", 45, 7],
        ["Scheune süd", 44.999, 7.001],
      ],
    }),
    "c.csv": "sender,receiver,rssi,x,y\n8,9,-60,0,0\n",
  })
  const [json, workbook, links] = await Promise.all(
    files.map(async file => (await readSite(file, {})).site.nodes),
  )
  expect([json, workbook, links]).toEqual([NODES, NODES, [{ id: 8 }, { id: 9 }]])
})

describe("a walk logged with GPS", () => {
  const origin = { lat: 45, lon: 7 }
  const STOPS = [10, 20, 50, 100].map(metres => ({
    metres,
    lat: 45 + metres / 111_132,
    dbm: -40 - 25 * Math.log10(metres),
  }))
  const LINE = {
    rows: 4,
    rssiAt1mDbm: expect.closeTo(-40, 2),
    exponent: expect.closeTo(2.5, 2),
    leftOut: [{ rows: 1 }],
  }
  const fitOf = async (content, options) => (await fitLogs(saved({ "walk.txt": content }), options)).fit

  test.each([
    ["a table", `lat,lon,rssi\n0,0,-50\n${STOPS.map(({ lat, dbm }) => `${lat},7,${dbm}\n`).join("")}`],
    [
      "a serial log",
      `RSSI: -50\n${STOPS.map(({ lat, dbm }) => `Lat: ${lat} Lng: 7.0 RSSI: ${dbm}\n`).join("")}`,
    ],
  ])("as %s needs only where the fixed board stood", async (_, log) => {
    expect(await fitOf(log, { origin })).toMatchObject(LINE)
    await expect(fitOf(log)).rejects.toThrow("--origin LAT,LON")
    expect((await fitOf(log, { origin: { lat: 45.5, lon: 7 } })).warnings.join()).toContain(
      "no nearer to --origin",
    )
  })

  test.each([
    [
      "in one cell",
      `location,rssi\n"0, 0",-50\n${STOPS.map(({ lat, dbm }) => `"-${lat}, -7",${dbm}\n`).join("")}`,
    ],
    [
      "with its hemispheres",
      `lat,ns,lon,ew,rssi\n,,,,-50\n${STOPS.map(({ lat, dbm }) => `${lat},S,7,W,${dbm}\n`).join("")}`,
    ],
    [
      "as TinyGPS prints it",
      `RSSI: -50\n${STOPS.map(({ lat, dbm }) => `Location: -${lat},-7.000000 RSSI: ${dbm}\n`).join("")}`,
    ],
    [
      "printed with letters",
      `RSSI: -50\n${STOPS.map(({ lat, dbm }) => `Lat: ${lat} S Lon: 7.0 W RSSI: ${dbm}\n`).join("")}`,
    ],
  ])("may give its position %s", async (_, log) => {
    expect(await fitOf(log, { origin: { lat: -45, lon: -7 } })).toMatchObject(LINE)
  })

  test("may have its track in a file of its own", async () => {
    const time = metres => new Date(Date.UTC(2025, 0, 1) + 500 * metres).toISOString()
    const point = metres =>
      `<trkpt lat="${45 + metres / 111_132}" lon="7"><time>${time(metres)}</time></trkpt>`
    const track = new Track(
      saved({
        "a.gpx": `<gpx><trk><trkseg>${[0, 40, 120, 400].map(point).join("")}</trkseg></trk></gpx>`,
      })[0],
    )
    const log = `time,rssi\n${STOPS.map(({ metres, dbm }) => `${time(metres)},${dbm}\n`).join("")}${time(200)},-50\n`
    expect(await fitOf(log, { origin, track })).toMatchObject(LINE)
    await expect(fitOf("time,rssi\n00:00:05,-60\n", { origin, track })).rejects.toThrow("has no date")
  })
})
