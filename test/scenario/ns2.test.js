import { execFileSync } from "node:child_process"
import { describe, expect, test } from "vitest"
import { messagesOffered } from "../../sim/scenario/flows.js"
import { loadScenario } from "../../sim/scenario/load.js"
import { readMovement } from "../../sim/scenario/ns2/movement.js"
import { readTraffic } from "../../sim/scenario/ns2/traffic.js"
import { needProgram, needPublicData, scratchFile } from "../support/programs.js"

const PLACED = "$node_(0) set X_ 10\n$node_(0) set Y_ 20\n"
const at = (time, command) => `$ns_ at ${time} "${command}"\n`
const movement = text => readMovement(scratchFile("moves", text))
const traffic = text => readTraffic(scratchFile("flows", text), id => (id > 5 ? `no node ${id}` : undefined))

const source = (...settings) => `set udp [new Agent/UDP]
$ns_ attach-agent $node_(0) $udp
set null [new Agent/Null]
$ns_ attach-agent $node_(1) $null
$ns_ connect $udp $null
set cbr [new Application/Traffic/CBR]
$cbr attach-agent $udp
${settings.map(setting => `$cbr set ${setting}\n`).join("")}`

/** Each is a file, and the track that it means, as [t, x, y]. */
const MOVES = {
  "a node stops on arrival": [at(2, "$node_(0) setdest 40 60 10"), [2, 10, 20], [7, 40, 60]],
  "setdest interrupts a leg, whatever the order of lines": [
    at(4, "$node_(0) setdest 30 50 10") + at(2, "$node_(0) setdest 110 20 10"),
    [2, 10, 20],
    [4, 30, 20],
    [7, 30, 50],
  ],
  "speed 0 halts": [at(0, "$node_(0) setdest 110 20 10") + at(3, "$node_(0) setdest 500 500 0"), [3, 40, 20]],
  "a timed X_ is a jump": [at(5, "$node_(0) set X_ 300"), [5, 10, 20], [5, 300, 20]],
  "a jump in a leg keeps the heading": [
    at(0, "$node_(0) setdest 70 100 10") + at(5, "$node_(0) set X_ 58"),
    [5, 40, 60],
    [5, 58, 60],
    [7, 70, 76],
    [10, 70, 100],
  ],
  "a jump past the destination is undone": [
    at(0, "$node_(0) setdest 30 20 10") + at(5, "$node_(0) set X_ 99"),
    [2, 30, 20],
    [5, 30, 20],
  ],
}

/** Each is a file, and the times at which it sends in its first 10 s. */
const SENDS = {
  "interval_ and maxpkts_": [
    source("packetSize_ 100", "interval_ 2", "maxpkts_ 3") + at(1, "$cbr start"),
    1,
    3,
    5,
  ],
  "maxpkts_ 0 still sends one": [source("maxpkts_ 0") + at(1, "$cbr start"), 1],
  "rate_ in bits, and stop": [
    source("packet_size_ 500", "rate_ 2kb") + at(1, "$cbr start") + at(5, "$cbr stop"),
    1,
    3,
  ],
  "rate_ in bytes": [
    source("packetSize_ 500", "rate_ 0.125KB", "random_ true") + at(1, "$cbr start"),
    1,
    5,
    9,
  ],
  "a size set after the interval changes it": [
    source("interval_ 2000ms", "packetSize_ 420") + at(1, "$cbr start"),
    1,
    5,
    9,
  ],
  "a restart carries the count on": [
    source("interval_ 1", "maxpkts_ 4") + at(1, "$cbr start") + at(2.5, "$cbr stop") + at(6, "$cbr start"),
    1,
    2,
    6,
    7,
  ],
  "a new interval waits for the next packet": [
    source("interval_ 2") + at(1, "$cbr start") + at(2, "$cbr set interval_ 3"),
    1,
    3,
    6,
    9,
  ],
}

describe("movement", () => {
  test.each(Object.entries(MOVES))("%s", (_, [text, ...expected]) => {
    const track = movement(text + PLACED).tracks.get(0)
    expect(track.map(({ t, x, y }) => [t, x, y].map(value => +value.toFixed(6)))).toEqual([
      [0, 10, 20],
      ...expected,
    ])
  })

  test("takes the spellings of generators and of people", () => {
    const { tracks, warnings } = movement(`# made by hand
set god_ [God instance]; set fast 1e1
\t$n3  set X_ -5.0 ;# west
$n3 set Y_ .5 # north
$n3 set Z_ 1.5
$god_ set-dist 0 1 16777215
$ns at 1.0 “$god_ set-dist 0 1 2”
$ns at 1.0 {$n3 setdest \\
   5 0.5 $fast}
$ns at 9 "$n3 color red; finish"`)
    expect(tracks.get(3).at(-1)).toEqual({ t: 2, x: 5, y: 0.5 })
    expect(warnings).toEqual([expect.stringContaining("moves:5: heights")])
  })

  test.each([
    [at(-1, "$node_(0) setdest 1 2 3"), ":3: the time must be at least 0"],
    [at(1, "$node_(0) setdest 1 2"), ":3: setdest takes three numbers"],
    [at(1, "$node_(0) setdest 1,5 2 3"), ':3: x: expected a number, found "1,5"'],
    [at(1, "$node_(0) setdest 1 2 -3"), ":3: the speed must be at least 0"],
    [at(1, "$node_(0) setdset 1 2 3"), ":3: not an ns-2 movement or traffic command"],
    ['$ns_ at 1 "$node_(0) setdest 1 2\n' + at(2, "$node_(0) setdest 1 2 3"), ':3: this " is never closed'],
    ["exec touch made", ":3: this file is read, never run"],
    ["$node_(1) set X_ [expr 1 + 2]", ":3: this file is read, never run"],
    ["for {set i 0} {$i < 3} {incr i} {\n}", ":3: this file is read, never run"],
    ["$node_(70000) set X_ 1", ":3: node 70000 is past the highest id"],
    ["$base(0) set X_ 1", ":3: $base(0) and $node_(0) would both be node 0"],
  ])("%j is refused", (text, message) => {
    expect(() => movement(PLACED + text)).toThrow(message)
  })
})

describe("traffic", () => {
  test.each(Object.entries(SENDS))("%s", (_, [text, ...times]) => {
    const sends = traffic(text).flows.flatMap(flow =>
      Array.from({ length: messagesOffered(flow, 10) }, (_, n) => flow.start + n * flow.interval),
    )
    expect(sends).toEqual(times)
  })

  test("a variable may be used again, and random_ is a jitter of a half", () => {
    const second = source("random_ 1").replace("$node_(1)", "$node_(4)")
    const { flows } = traffic(source() + at(1, "$cbr start") + second + at(2, "$cbr start"))
    const defaults = { from: 0, bytes: 210, interval: 0.00375, count: Infinity, reliable: false }
    expect(flows).toEqual([
      { ...defaults, to: 1, start: 1 },
      { ...defaults, to: 4, start: 2, jitter: 0.5 },
    ])
  })

  test("cbrgen's TCP and a source that never starts are left out, with warnings", () => {
    const { flows, warnings } =
      traffic(`set tcp_(0) [$ns_ create-connection TCP $node_(1) TCPSink $node_(2) 0]
$tcp_(0) set window_ 32
set ftp_(0) [$tcp_(0) attach-source FTP]
${at(2, "$ftp_(0) start")}${source()}`)
    expect(flows).toEqual([])
    expect(warnings).toEqual([
      expect.stringContaining("flows:3: $ftp_(0) is left out: it is TCP"),
      expect.stringContaining("flows:10: $cbr is left out: it is never started"),
    ])
  })

  test.each([
    [source("intreval_ 1"), ':8: CBR has no "intreval_"; did you mean "interval_"?'],
    [source("interval_ 0"), ":8: interval_ must be more than 0"],
    [source("rate_ 10Gb"), ":6: a packet every"],
    [source().replace("$node_(1)", "$node_(9)"), ":4: no node 9"],
    [source().replace("$ns_ connect $udp $null", ""), ":1: $udp is connected to nothing"],
    [PLACED, ':3: "$cbr" is used before'],
  ])("problem %# is refused", (text, message) => {
    expect(() => traffic(text + at(1, "$cbr start"))).toThrow(message)
  })
})

describe("ns-2 itself reads the same files the same way", () => {
  function runNs(context, script) {
    const path = scratchFile(
      "run.tcl",
      `set ns_ [new Simulator]\n${script}\n$ns_ at 10.5 "exit 0"\n$ns_ run\n`,
    )
    return execFileSync(needProgram(context, "ns"), [path], { encoding: "utf8", stdio: "pipe" }).split("\n")
  }

  test.for(Object.entries(MOVES))("%s", ([, [text, ...expected]], context) => {
    // ns-2 updates a position only when asked, which a busy network does all the time.
    const lines = runNs(
      context,
      `$ns_ trace-all [open /dev/null w]
set topo [new Topography]; $topo load_flatgrid 1000 1000; create-god 1
$ns_ node-config -adhocRouting DumbAgent -llType LL -macType Mac/802_11 -ifqType Queue/DropTail -ifqLen 5 \\
  -antType Antenna/OmniAntenna -propType Propagation/TwoRayGround -phyType Phy/WirelessPhy \\
  -channel [new Channel/WirelessChannel] -topoInstance $topo
set node_(0) [$ns_ node]
proc show {t} { global node_; $node_(0) log-movement; puts "at $t [$node_(0) set X_] [$node_(0) set Y_]" }
for {set t 0.25} {$t <= 10} {set t [expr $t + 0.25]} { $ns_ at $t "show $t" }
${PLACED}${text}`,
    )
    const seen = lines
      .filter(line => line.startsWith("at "))
      .map(line => line.split(" ").slice(1).map(Number))
    expect(seen).toHaveLength(40)
    const track = [[0, 10, 20], ...expected]
    for (const [t, ...position] of seen) {
      const next = track.findIndex(([time]) => time >= t)
      const [from, to] = next < 0 ? [track.at(-1), track.at(-1)] : [track[next - 1], track[next]]
      const share = next < 0 ? 0 : (t - from[0]) / (to[0] - from[0])
      position.forEach((value, axis) =>
        expect(value).toBeCloseTo(from[axis + 1] + share * (to[axis + 1] - from[axis + 1])),
      )
    }
  })

  test.for(Object.entries(SENDS))("%s", ([, [text, ...times]], context) => {
    const lines = runNs(
      context,
      `$ns_ trace-all stdout
set node_(0) [$ns_ node]; set node_(1) [$ns_ node]
$ns_ duplex-link $node_(0) $node_(1) 10Mb 1ms DropTail
${text}`,
    )
    expect(lines.filter(line => line.startsWith("+ ")).map(line => Number(line.split(" ")[1]))).toEqual(times)
  })
})

test("the CMU files that come with ns-2 load", context => {
  const scenario = loadScenario(undefined, {
    movement: needPublicData(context, "movement/cmu-scen-670x670-50-600-20-0"),
    traffic: needPublicData(context, "traffic/cbr-50-10-4-512"),
  })
  expect(scenario.nodes).toHaveLength(50)
  expect(scenario.flows.map(flow => flow.interval)).toEqual(Array(10).fill(4))
})

describe("a node that is switched off and on", () => {
  const SWITCHES = ["1 startup", "2 shutdown", "3 off", "4 on"]
    .map(step => at(step.split(" ")[0], `$node_(0) ${step.split(" ")[1]}`))
    .join("")
  const NODES = `${PLACED}$node_(1) set X_ 60\n$node_(1) set Y_ 0\n`
  const FLOW = source() + at(5, "$cbr start")

  test.each([
    ["the movement file", SWITCHES, ""],
    ["the traffic file", "", SWITCHES],
    ["both", SWITCHES, SWITCHES],
  ])("in %s is killed and rebooted, once", (_, inMovement, inTraffic) => {
    const files = {
      movement: scratchFile("m", NODES + inMovement),
      traffic: scratchFile("t", FLOW + inTraffic),
    }
    expect(loadScenario(undefined, files).events).toEqual([
      { at: 2, kill: 0 },
      { at: 4, reboot: 0 },
    ])
  })

  test("must exist, and is not placed by that", () => {
    expect(() => traffic(FLOW + at(1, "$node_(9) shutdown"))).toThrow("no node 9")
    expect(() => movement(SWITCHES)).toThrow("no node is placed")
  })
})

test("moves past the longest run are warned of", () => {
  const move = time => movement(PLACED + at(time, "$node_(0) setdest 1 1 1")).warnings
  expect(move(1_700_000_000)).toEqual([expect.stringMatching(/moves:3: .*30 days.*left out/)])
  expect(move(2_592_000)).toEqual([])
})
