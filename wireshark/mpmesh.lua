-- Wireshark dissector for mp-aomdv's frames inside ESP-NOW, from a simulated run or a real sniffer.
--
--   tshark -X lua_script:mpmesh.lua -r run.pcap
--
-- or copy this file to Wireshark's personal Lua plugins folder. docs/wire-format.md has the layouts.

local espnow = Proto("mpmesh_espnow", "ESP-NOW (mp-aomdv's dissector)")
local mesh = Proto("mpmesh", "MP-AOMDV mesh")

local MAGIC, VERSION = 0xa, 1
local EVERYONE = 0xffff
local FIRST_CONTROL_KIND = 8
local TAG_BYTES, HOP_BYTES = 8, 7
local MAX_HOPS = 35

local REASONS = {
  [0] = "none", "noRoute", "queueFull", "linkBroken", "tooManyHops", "stale", "tooLarge", "badTarget", "timeout",
  "receiverBusy", "receiverRestarted", "incomplete", "late", "rateLimited", "restarting",
}
local SERVICES = { "reports", "leaves", "health", "time", "updates" }
local PATH_TYPES = { [0] = "primary", "node-disjoint", "fail-safe" }

-- Fields --------------------------------------------------------------------------------------------------

local fields, sizes = {}, {}

local function define(size, kind, name, label, ...)
  fields[name] = ProtoField[kind]("mpmesh." .. name, label, ...)
  sizes[name] = size
end

local function number(size, name, label, names)
  define(size, "uint" .. 8 * size, name, label, base.DEC, names)
end

define(1, "uint8", "version", "Version", base.DEC, nil, 0x0f)
define(1, "bool", "sealed", "Sealed", 8, nil, 0x80)
define(0, "bool", "control", "Routing frame")
number(2, "from", "From")
number(2, "to", "To")
number(4, "counter", "Counter")
define(5, "bytes", "session", "Session")
define(0, "bytes", "ciphertext", "Sealed packet")
define(TAG_BYTES, "bytes", "tag", "Tag")

number(2, "ticket", "Ticket")
define(2, "bool", "wants_ack", "Wants an acknowledgement", 16, nil, 1)
number(2, "ack_for", "Acknowledges node")
number(2, "ack_ticket", "Acknowledges ticket")
number(1, "packet_kind", "Kind, repeated")

define(1, "uint8", "flags", "Flags", base.HEX)
number(1, "ttl", "Hops left")
number(2, "origin", "Origin")
number(2, "target", "Target")
number(2, "id", "Id")
number(2, "label", "Path label")
number(1, "trail_count", "Relays in the trail")
number(2, "relay", "Relay")
define(0, "bytes", "payload", "Payload")
define(0, "bytes", "extra", "Bytes that this dissector does not know")

-- The low four bits mean the same everywhere. Each protocol has its own use for the rest.
local FLAG_MASKS = {
  trailed = 1, returning = 2, bounced = 4, parted = 8,
  insistent = 16, shared = 32, fading = 64, streamed = 64, report = 128,
  destination_only = 16, gratuitous = 32, no_delete = 64,
}
for name, mask in pairs(FLAG_MASKS) do
  define(1, "bool", "flags." .. name, (name:gsub("_", " "):gsub("^.", string.upper)), 8, nil, mask)
end
define(1, "uint8", "flags.path_type", "Path type", base.DEC, PATH_TYPES, 0x30)

number(4, "sequence", "Sequence number")
number(1, "hops", "Hops")
number(2, "cost", "Cost")
define(0, "double", "mp", "MP")

define(2, "bool", "reliable", "Reliable", 16, nil, 0x8000)
number(2, "boot", "Sender's boot")
number(2, "part.age", "Age in ms")
number(2, "part.message_bytes", "Bytes in the message")
number(2, "part.bytes", "Bytes in a part")
number(1, "part.index", "Part index")
number(1, "receipt.refusal", "Refusal", REASONS)
define(4, "uint32", "receipt.parts", "Parts that have arrived", base.HEX)
number(1, "probe.rssi", "Minus a hop's RSSI in dBm")

define(1, "uint8", "service.port", "Port", base.HEX)

number(2, "echo.node", "Echo of node")
number(4, "echo.counter", "Its counter")
define(5, "bytes", "echo.session", "Its session")
number(1, "echo.wants", "Wants an echo back")

number(2, "rreq.budget", "Highest cost that will do")
define(4, "int32", "rreq.wanted", "Oldest sequence number that will do", base.DEC)
number(2, "rrep.lifetime", "Lifetime in ms")
number(2, "rrep.ack", "Label of the request that it answers")
number(2, "rrep_ack.forward_label", "Label of the path to follow")
number(2, "rerr.destination", "Lost destination")
define(4, "int32", "rerr.sequence", "Its sequence number", base.DEC)
number(2, "true_hops", "True hop count")
define(4, "int32", "x", "X in cm", base.DEC)
define(4, "int32", "y", "Y in cm", base.DEC)

local malformed = ProtoExpert.new("mpmesh.malformed", "Malformed frame", expert.group.MALFORMED, expert.severity.ERROR)
local unknown = ProtoExpert.new("mpmesh.unknown", "Unknown to this dissector", expert.group.UNDECODED, expert.severity.WARN)
mesh.experts = { malformed, unknown }

-- Reads fields one after another. Running out of bytes raises TOO_SHORT, which the dissector catches. -------

local TOO_SHORT = {}
local Reader = {}
Reader.__index = Reader

function Reader:left()
  return self.stop - self.at
end

--- Adds the next field. Returns its value (for a number), its bytes and its item in the tree.
function Reader:take(name, size)
  size = size or sizes[name]
  if size > self:left() then error(TOO_SHORT) end
  if size == 0 then return nil end
  local range = self.tvb(self.at, size)
  self.at = self.at + size
  return size <= 4 and range:le_uint() or nil, range, self.tree:add_le(fields[name], range)
end

--- Adds a piece to the Info column.
function Reader:say(format, ...)
  table.insert(self.words, format:format(...))
end

--- Shows these flags of the packet's, and returns whether the first is set.
function Reader:flags(...)
  for _, name in ipairs({ ... }) do self.flags_item:add(fields["flags." .. name], self.flags_range) end
  local mask = FLAG_MASKS[...]
  return mask and math.floor(self.flags_range:uint() / mask) % 2 == 1
end

local function node(id)
  return id == EVERYONE and "*" or tostring(id)
end

local function binary(value)
  return (value > 1 and binary(math.floor(value / 2)) or "") .. (value % 2 == 1 and "1" or "0")
end

--- Two significant digits, as mpmesh prints them.
local function short(mp)
  local text = ("%.2g"):format(mp)
  if mp >= 1e-6 and text:find("e") then return (("%.7f"):format(tonumber(text)):gsub("0+$", "")) end
  return (text:gsub("e%-0", "e-"))
end

-- Packets -------------------------------------------------------------------------------------------------

--- Wraps the reader of a kind's own fields in the header and the trail that routed packets share.
local function routed(own_fields)
  return function(r)
    r.flags_range, r.flags_item = select(2, r:take("flags"))
    r:flags("trailed")
    local returning, bounced = r:flags("returning"), r:flags("bounced")
    r:take("ttl")
    local origin = r:take("origin")
    local target = r:take("target")
    r:say("%s>%s", node(origin), node(target))
    r.id_range = select(2, r:take("id"))
    local label = r:take("label")
    if label ~= EVERYONE then r:say("via %d", label) end

    local relays = r:take("trail_count")
    r.stop = r.stop - 2 * relays
    if r:left() < 0 then error(TOO_SHORT) end
    -- Some kinds give a word with which the Info column lists the trail.
    local trail_word = own_fields(r)
    r:take("extra", r:left())
    r.stop = r.stop + 2 * relays
    if trail_word and relays > 0 then r:say(trail_word) end
    for _ = 1, relays do
      local relay = r:take("relay")
      if trail_word then r:say(node(relay)) end
    end
    if returning then r:say("returning") end
    if bounced then r:say("bounced") end
  end
end

local function message(r)
  r.tree:add_le(fields.reliable, r.id_range)
  r:take("boot")
  r:flags("streamed")
  if r:flags("report") and r:flags("parted") then
    r:take("part.age")
    r:say("report")
  elseif r:flags("parted") then
    r:take("part.age")
    local total = r:take("part.message_bytes")
    local parts = math.ceil(total / math.max(1, (r:take("part.bytes"))))
    r:say(parts > 1 and "%d bytes, part %d of %d" or "%d bytes", total, r:take("part.index") + 1, parts)
  else
    r:say("%d bytes", r:left())
  end
  r:take("payload", r:left())
end

local function receipt(r)
  r:take("boot")
  local refusal = r:take("receipt.refusal")
  local parts = r:take("receipt.parts")
  r:say(refusal > 0 and REASONS[refusal] or parts >= 2 ^ 31 and "delivered" or "has parts " .. binary(parts))
end

local function service(r)
  local port = r:take("service.port")
  local number = math.floor(port / 16)
  r:say("%s %d", SERVICES[number] or ("service %d"):format(number), port % 16)
  r:take("payload", r:left())
end

local function probe(r)
  for _ = 1, MAX_HOPS do r:take("probe.rssi") end
end

local function cost(r)
  local value, range = r:take("cost")
  local mp = 10 ^ (-value / 1000)
  r.tree:add(fields.mp, range, mp):set_generated()
  r:say("mp %s", short(mp))
end

local function advert(r)
  r:take("sequence")
  r:say("hops %d", (r:take("hops")))
end

--- AODV and its descendants share this kind and the next with MP-AOMDV, and make them longer.
local function request(r)
  advert(r)
  if r:left() < sizes.cost + sizes["rreq.wanted"] then
    r:flags("insistent", "shared", "report")
    cost(r)
    r:take("rreq.budget")
    return "calling"
  end
  r:flags("destination_only", "gratuitous")
  r:take("cost")
  r:take("rreq.wanted")
  return "through"
end

local function reply(r)
  advert(r)
  if r:left() == sizes.cost then
    r:flags("shared")
    return cost(r)
  end
  r:flags("path_type")
  r:take("cost")
  r:take("rrep.lifetime")
  if r:left() > 0 then r:say("ack %s", node((r:take("rrep.ack")))) end
  local path_type = r.flags_range:bitfield(2, 2)
  if path_type > 0 and PATH_TYPES[path_type] then r:say(PATH_TYPES[path_type]) end
  return "primary"
end

--- MP-AOMDV's names its one destination as the target. AODV's lists them.
local function route_error(r)
  if r:left() == 0 then
    if r:flags("fading") then r:say("fading") end
    return
  end
  local no_delete = r:flags("no_delete")
  r:say("for")
  while r:left() > 0 do
    r:say(node((r:take("rerr.destination"))))
    r:take("rerr.sequence")
  end
  if no_delete then r:say("repaired") end
end

local function reply_ack(r)
  advert(r)
  r:take("cost")
  r:say("along %s", node((r:take("rrep_ack.forward_label"))))
end

local function place(r)
  local x = select(2, r:take("x")):le_int()
  local y = select(2, r:take("y")):le_int()
  r:say("at %.10g,%.10g", x / 100, y / 100)
  return "next"
end

local function geo_reply(r)
  r:take("sequence")
  r:take("hops")
  r:say("hops %d", (r:take("true_hops")))
end

local function heartbeat(r)
  r:take("sequence")
  r:take("hops")
  cost(r)
end

local function beacon(r)
  r:say("%d bytes", r:left())
  r:take("payload", r:left())
end

local function greeting(r)
  while r:left() > 0 do
    local id = r:take("echo.node")
    r:take("echo.counter")
    r:take("echo.session")
    r:say("%d%s", id, r:take("echo.wants") > 0 and "?" or "")
  end
end

local function nothing() end

--- Each kind's name, and what follows the hop's fields. test/observe/dissector.test.js checks that none is missing.
local KINDS = {
  [1] = { "DATA", routed(message) },
  [2] = { "FLOOD", routed(message) },
  [3] = { "BEACON", beacon },
  [4] = { "PROBE", routed(probe) },
  [5] = { "RECEIPT", routed(receipt) },
  [6] = { "ACK", nothing },
  [7] = { "SERVICE", routed(service) },
  [8] = { "GREETING", greeting },
  [9] = { "HEARTBEAT", routed(heartbeat) },
  [10] = { "RREQ", routed(request) },
  [11] = { "RREP", routed(reply) },
  [12] = { "RERR", routed(route_error) },
  [24] = { "RREP_ACK", routed(reply_ack) },
  [25] = { "POSITION", routed(place) },
  [26] = { "GEO_RREQ", routed(place) },
  [27] = { "GEO_RREP", routed(geo_reply) },
}

local kind_names = {}
for kind, entry in pairs(KINDS) do kind_names[kind] = entry[1] end
define(1, "uint8", "kind", "Kind", base.DEC, kind_names, 0x7f)
mesh.fields = fields

-- Frames --------------------------------------------------------------------------------------------------

local function read_frame(r)
  local version = r:take("version") % 16
  if version ~= VERSION then
    r:say("a frame of version %d", version)
    return r.tree:add_proto_expert_info(unknown, "A frame of another version")
  end
  local kind_byte, kind_range = r:take("kind")
  local kind, sealed = kind_byte % 0x80, kind_byte >= 0x80
  r.tree:add(fields.sealed, kind_range)
  r.tree:add(fields.control, kind_range, kind >= FIRST_CONTROL_KIND):set_generated()
  local from = r:take("from")
  local to = r:take("to")
  r:take("counter")
  r:say("%s > %s  %s", node(from), node(to), kind_names[kind] or "KIND" .. kind)
  if not KINDS[kind] then r.tree:add_proto_expert_info(unknown, "An unknown kind of packet") end

  if sealed then
    r:take("session")
    r:take("ciphertext", math.max(HOP_BYTES, r:left() - TAG_BYTES))
    r:take("tag")
    return r:say("sealed")
  end
  r.tree:add_le(fields.wants_ack, (select(2, r:take("ticket"))))
  r:take("ack_for")
  r:take("ack_ticket")
  if r:take("packet_kind") ~= kind then
    return r.tree:add_proto_expert_info(malformed, "The packet's kind is not the header's")
  end
  if KINDS[kind] then KINDS[kind][2](r) end
end

function mesh.dissector(tvb, pinfo, root)
  local r = setmetatable({ tvb = tvb, at = 0, stop = tvb:len(), tree = root:add(mesh, tvb()), words = {} }, Reader)
  local whole, failure = pcall(read_frame, r)
  if not whole then
    if failure ~= TOO_SHORT then error(failure) end
    r:say("malformed")
    r.tree:add_proto_expert_info(malformed, "Too short for its kind")
  end
  pinfo.cols.protocol = "MPMESH"
  pinfo.cols.info = table.concat(r.words, " ")
  r.tree:append_text(", " .. table.concat(r.words, " "))
end

-- ESP-NOW. Wireshark hands over a vendor action frame from just after Espressif's identifier. ---------------

local ESPRESSIF, VENDOR_ELEMENT, ESP_NOW_TYPE = 0x18fe34, 221, 4
local RANDOM_BYTES, ELEMENT_HEADER_BYTES = 4, 7

local element = {
  random = ProtoField.bytes("mpmesh_espnow.random", "Random value"),
  length = ProtoField.uint8("mpmesh_espnow.length", "Element length"),
  more = ProtoField.bool("mpmesh_espnow.more", "More data", 8, nil, 0x10),
  version = ProtoField.uint8("mpmesh_espnow.version", "Version", base.DEC, nil, 0x0f),
  body = ProtoField.bytes("mpmesh_espnow.body", "Body"),
}
espnow.fields = element

local function is_element(tvb, at)
  return at + ELEMENT_HEADER_BYTES <= tvb:len()
    and tvb(at, 1):uint() == VENDOR_ELEMENT
    and tvb(at + 2, 3):uint() == ESPRESSIF
    and tvb(at + 5, 1):uint() == ESP_NOW_TYPE
end

--- The bodies of the frame's elements; nil if the frame ends before they do.
local function read_bodies(tvb, tree)
  local bodies, at = {}, RANDOM_BYTES
  while is_element(tvb, at) do
    local size = tvb(at + 1, 1):uint() + 2 - ELEMENT_HEADER_BYTES
    local version = tvb(at + 6, 1)
    tree:add(element.length, tvb(at + 1, 1))
    tree:add(element.more, version)
    tree:add(element.version, version)
    at = at + ELEMENT_HEADER_BYTES
    if size < 0 or at + size > tvb:len() then return nil end
    if size > 0 then
      table.insert(bodies, tvb(at, size))
      tree:add(element.body, tvb(at, size))
    end
    at = at + size
    if version:bitfield(3, 1) == 0 then return bodies end
  end
end

function espnow.dissector(tvb, pinfo, parent)
  if not is_element(tvb, RANDOM_BYTES) then return 0 end
  local tree = parent:add(espnow, tvb())
  tree:add(element.random, tvb(0, RANDOM_BYTES))
  pinfo.cols.protocol = "ESP-NOW"
  local bodies = read_bodies(tvb, tree)
  if not bodies then
    pinfo.cols.info = "cut short"
  elseif #bodies > 0 and bodies[1](0, 1):bitfield(0, 4) == MAGIC then
    local joined = ByteArray.new()
    for _, body in ipairs(bodies) do joined:append(body:bytes()) end
    mesh.dissector:call(#bodies == 1 and bodies[1]:tvb() or joined:tvb("ESP-NOW payload"), pinfo, parent)
    -- Wireshark would add the 802.11 sequence number and flags.
    pinfo.cols.info:fence()
  end
  return tvb:len()
end

DissectorTable.get("wlan.action.vendor_specific"):add(ESPRESSIF, espnow)
