-- The walker. It reads the tables above as the analyzer's own decoder reads their source.

local airgap = Proto("airgap", "GNSS augmentation over the ETCS airgap")
local malformed = ProtoExpert.new(
  "airgap.malformed", "The content does not fit its length", expert.group.MALFORMED, expert.severity.ERROR)
airgap.experts = { malformed }
airgap.prefs.mask_reversed = Pref.bool("Bit 0 of M_GSVMASK is the last one sent", false)

local scaled, raws, registered = {}, {}, {}
for name, field in pairs(FIELDS) do
  if field.kind == "bits" then
    scaled[name] = ProtoField.string("airgap." .. name, field.label)
  elseif field.kind == "quantity" then
    scaled[name] = ProtoField.double("airgap." .. name, field.label)
    raws[name] = ProtoField.int64("airgap." .. name .. ".raw", field.label .. ", as sent")
  else
    scaled[name] = ProtoField[field.signed and "int32" or "uint32"]("airgap." .. name, field.label)
  end
  registered[#registered + 1] = scaled[name]
  registered[#registered + 1] = raws[name]
end
airgap.fields = registered

-- Looked up once: finding a method on one of Wireshark's objects costs about as much as calling it.
local add, referenced, set_generated, tvb_range = TreeItem.add, TreeItem.referenced, TreeItem.set_generated, Tvb.range
local append_text, set_len = TreeItem.append_text, TreeItem.set_len
local byte, format, floor, bxor, int64 = string.byte, string.format, math.floor, bit.bxor, Int64.new

-- The payload in hand, the cursor and the end of the enclosing block in bits, and whether the whole tree is wanted.
local tvb, bytes, at, limit, visible
-- The raw values and the meanings, in this message, of the fields that a later part of it consults.
local consulted, held, said = { NID_MESSAGE = true }, {}, {}

local WIDEST = 41 -- bits that six bytes hold, wherever in the first they begin
local POWER = {}
for exponent = 0, 48 do POWER[exponent] = 2 ^ exponent end

local function take(payload, size)
  tvb, bytes = payload, payload:raw(0, size) .. "\0\0\0\0\0" -- so that six bytes can be read from the last
end

-- Arithmetic, because the Lua versions that Wireshark ships differ in their bit operators.
local function unsigned(from, bits)
  local before = from % 8
  local first = (from - before) / 8 + 1
  local a, b, c, d, e, f = byte(bytes, first, first + 5)
  local value = (((((a * 256 + b) * 256 + c) * 256 + d) * 256 + e) * 256 + f) % POWER[48 - before]
  local unit = POWER[48 - before - bits]
  return (value - value % unit) / unit
end

local function range(from, bits)
  local before = from % 8
  return tvb_range(tvb, (from - before) / 8, (before + bits + -(before + bits) % 8) / 8)
end

local function misfit(tree)
  tree:add_proto_expert_info(malformed)
  return false
end

-- Each node becomes a function of the tree, which reads it and says whether it was complete. Every length is
-- followed, so that a wrong one is always found, but an item is built only if it is shown or referred to.
local reader, readers = {}, {}

local function sequence(layout)
  local steps, count = {}, #layout
  for index, node in ipairs(layout) do steps[index] = reader[node.kind](node) end
  if count == 1 then return steps[1] end
  return function(tree)
    for index = 1, count do
      if not steps[index](tree) then return false end
    end
    return true
  end
end

local function layout_reader(layout)
  readers[layout] = readers[layout] or sequence(layout)
  return readers[layout]
end

-- Most of a frame's time goes to making Wireshark's objects and collecting them, so small integers are kept.
local kept = {}
local function integer(raw)
  local made = kept[raw] or int64(raw)
  if raw >= 0 and raw < 1024 then kept[raw] = made end
  return made
end

local function physical(node, raw)
  local scale = node.scaled_by and node.scales[held[node.scaled_by]] or node.scale
  if not scale or node.no_value[raw] then return nil end
  return (raw * scale[1] + scale[2]) / scale[3]
end

function reader.field(node)
  local name, bits, signed, names = node.name, node.bits, node.signed, node.names
  local field, raw_field, unit = scaled[node.key], raws[node.key], node.unit ~= "" and node.unit or nil
  assert(bits <= WIDEST, name .. " is too wide")
  if node.scaled_by then consulted[node.scaled_by] = true end
  return function(tree)
    local from = at
    if from + bits > limit then return misfit(tree) end
    at = from + bits
    local wanted = visible or referenced(tree, field) or raw_field and referenced(tree, raw_field)
    if not (wanted or consulted[name]) then return true end
    local raw = unsigned(from, bits)
    if signed and raw >= POWER[bits - 1] then raw = raw - POWER[bits] end
    local meaning = names[raw]
    if consulted[name] then held[name], said[name] = raw, meaning end
    if not wanted then return true end
    local where, value, item = range(from, bits), raw, nil
    if raw_field then value = physical(node, raw) end
    local words = value and unit
    if meaning then words = (words and words .. " (" or "(") .. meaning .. ")" end
    if not value then
      item = add(tree, where, FIELDS[node.key].label .. (words and ": " .. words or ":"))
    elseif words then
      item = add(tree, field, where, value, nil, words) -- nil keeps Wireshark's label, and the words follow it
    else
      item = add(tree, field, where, value)
    end
    if raw_field then set_generated(add(item, raw_field, where, integer(raw))) end
    return true
  end
end

local function chosen_slots(node, bits)
  local words = {}
  for slot = 0, bits - 1 do
    if unsigned(at + (node.last_first and bits - 1 - slot or slot), 1) == 1 then
      words[#words + 1] = node.slots[slot] or ("bit" .. slot)
    end
  end
  return #words > 0 and table.concat(words, " ") or "None"
end

-- Seven digits at a time, the most that every Lua formats. The last digit is filled with zeros.
local parts, unpack = {}, table.unpack or unpack
local function hexadecimal(bits)
  local count = 0
  for done = 0, bits - 1, 28 do
    local width = bits - done < 28 and bits - done or 28
    count = count + 1
    parts[count] = unsigned(at + done, width) * POWER[28 - width]
  end
  return format("0x" .. ("%07X"):rep(count), unpack(parts, 1, count)):sub(1, 2 + math.ceil(bits / 4))
end

function reader.bits(node)
  local field = scaled[node.key]
  return function(tree)
    local bits = node.bits or limit - at
    if at + bits > limit then return misfit(tree) end
    if bits > 0 and (visible or referenced(tree, field)) then
      add(tree, field, range(at, bits), node.slots and chosen_slots(node, bits) or hexadecimal(bits))
    end
    at = at + bits
    return true
  end
end

function reader.switch(node)
  local name, cases, otherwise = node.name, {}, layout_reader(node.otherwise)
  for value, layout in pairs(node.cases) do cases[value] = layout_reader(layout) end
  consulted[name] = true
  return function(tree) return (cases[held[name]] or otherwise)(tree) end
end

function reader.group(node)
  local body, title, subject = layout_reader(node.body), node.title, node.subject
  if not title then return body end
  if subject then consulted[subject] = true end
  return function(tree)
    if not visible then return body(tree) end
    local first = at
    local branch = add(tree, range(first, 0), title)
    local complete = body(branch)
    if subject then append_text(branch, ": " .. tostring(said[subject] or held[subject] and floor(held[subject]))) end
    set_len(branch, (at + -at % 8) / 8 - floor(first / 8))
    return complete
  end
end

function reader.items(node)
  local item, counter = reader.group(node.item), node.counter and reader.field(node.counter)
  if counter then consulted[node.counter.name] = true end
  return function(tree)
    if counter and not counter(tree) then return false end
    local left = counter and held[node.counter.name] or math.huge
    while left > 0 and (counter or limit - at >= 8) do
      if not item(tree) then return false end
      left = left - 1
    end
    return true
  end
end

function reader.sized(node)
  local header, body, length, unit = layout_reader(node.header), layout_reader(node.body), node.length, node.unit
  consulted[length] = true
  return function(tree)
    local first, outer = at, limit
    if not header(tree) then return false end
    local last = first + held[length] * unit
    local sound = last >= at and last <= outer
    if sound then limit = last else misfit(tree) end
    if body(tree) and limit - at >= unit then misfit(tree) end
    at, limit = limit, outer
    return sound
  end
end

local read_message = layout_reader(MESSAGE)

local mask_reversed = 0
function airgap.init() mask_reversed = airgap.prefs.mask_reversed and 1 or 0 end

local function message(first, size, pinfo, tree)
  for name in pairs(held) do held[name], said[name] = nil, nil end
  at, limit, held.mask_reversed = first * 8, (first + size) * 8, mask_reversed
  local root = add(tree, airgap, tvb_range(tvb, first, size))
  read_message(root)
  local title = format("%d %s", held.NID_MESSAGE, said.NID_MESSAGE)
  append_text(root, ", " .. title)
  local columns = pinfo.cols
  local info = columns.info
  columns.protocol = "Airgap"
  info:set(title .. "  ")
  info:fence()
end

-- The CRC of Euroradio's header, a byte at a time: the two bytes of the register that each first byte leaves.
local CRC_HIGH, CRC_LOW = {}, {}
for value = 0, 255 do
  local register = value * 256
  for _ = 1, 8 do register = register >= 0x8000 and bxor(register * 2 - 0x10000, 0x1021) or register * 2 end
  CRC_HIGH[value], CRC_LOW[value] = floor(register / 256), register % 256
end

local function is_euroradio(first)
  local high, low = 0xFF, 0xFF
  for index = first + 1, first + 10 do
    local value = bxor(high, byte(bytes, index))
    high, low = bxor(low, CRC_HIGH[value]), CRC_LOW[value]
  end
  return high == 0 and low == 0
end

-- The size of what begins at this byte, and where in it a message lies.
local function framed(first)
  if not is_euroradio(first) then return unsigned(first * 8 + 8, 10), 0, 0 end
  return unsigned(first * 8, 16) + 2, 11, 8
end

function airgap.dissector(payload, pinfo, tree)
  local first, length = 0, payload:len()
  if length == 0 then return 0 end
  take(payload, length)
  visible = tree.visible
  while first < length do
    local left = length - first
    local size, before, after = math.huge, 0, 0
    if left >= 10 then size, before, after = framed(first) end
    if size < 10 then misfit(tree:add(airgap, payload(first))) break end
    if size > left and pinfo.can_desegment > 0 then
      pinfo.desegment_offset, pinfo.desegment_len = first, DESEGMENT_ONE_MORE_SEGMENT
      break
    end
    if size > left then size = left end
    local is_data = before == 0
      or (size > before + after and unsigned((first + 7) * 8, 8) == 3 and unsigned((first + 10) * 8 + 3, 4) == 5)
    if is_data then message(first + before, size - before - after, pinfo, tree) end
    first = first + size
  end
  return length
end

local function recognise(payload, pinfo, tree)
  if payload:len() < 10 then return false end
  take(payload, 10)
  if not (is_euroradio(0) or (IS_GA[byte(bytes)] and unsigned(8, 10) == payload:len())) then return false end
  pinfo.conversation = airgap
  airgap.dissector(payload, pinfo, tree)
  return true
end

for _, transport in ipairs({ "udp", "tcp" }) do
  DissectorTable.get(transport .. ".port"):add(7911, airgap)
  airgap:register_heuristic(transport, recognise)
end
