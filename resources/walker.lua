-- The walker. It reads the tables above as the analyzer's own decoder reads their source.

local airgap = Proto("airgap", "GNSS augmentation over the ETCS airgap")
local malformed = ProtoExpert.new(
  "airgap.malformed", "The content does not fit its length", expert.group.MALFORMED, expert.severity.ERROR)
airgap.experts = { malformed }
airgap.prefs.mask_reversed = Pref.bool("Bit 0 of M_GSVMASK is the last one sent", false)

local scaled, raws, registered = {}, {}, {}
local function register(make, name, label)
  if stated and not stated.names[name] then return nil end
  registered[#registered + 1] = make(name, label)
  return registered[#registered]
end
for key, field in pairs(FIELDS) do
  scaled[key] = register(ProtoField[field.type], "airgap." .. key, field.label)
  if field.type == "double" then
    raws[key] = register(ProtoField.int64, "airgap." .. key .. ".raw", field.label .. ", as sent")
  end
end
airgap.fields = registered

-- Looked up once: finding a method on one of Wireshark's objects costs about as much as calling it.
local add, referenced, set_generated, tvb_range = TreeItem.add, TreeItem.referenced, TreeItem.set_generated, Tvb.range
local append_text, set_len = TreeItem.append_text, TreeItem.set_len
local byte, format, floor, bxor, int64 = string.byte, string.format, math.floor, bit.bxor, Int64.new

-- The payload in hand, the cursor and the end of the enclosing block in bits, and whether the whole tree is wanted.
local tvb, bytes, at, limit, visible
-- The raw values and the meanings, in this message, of the fields that a later part of it consults.
local held, said = {}, {}
-- The names and the bareness of the request in force. Without one, Wireshark is asked about each field as it comes.
local named, bare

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

-- A field wider than WIDEST. From 2^53 on a Lua number would round its value, which is then given as digits.
local function wide(from, bits, signed)
  local high, low = unsigned(from, bits - 32), unsigned(from + bits - 32, 32)
  if signed and high >= POWER[bits - 33] then high = high - POWER[bits - 32] end
  local raw = high * POWER[32] + low
  return math.abs(raw) < 2 ^ 53 and raw or tostring(int64(low, high))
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

local function is_named(key) return named["airgap." .. key] or named["airgap." .. key .. ".raw"] end

-- Whether the request needs nothing of this node but its fixed width.
local function is_idle(node) return named and node.bits and not (CONSULTED[node.name] or is_named(node.key)) end

function reader.gap(node)
  local bits = node.bits
  return function(tree)
    if at + bits > limit then return misfit(tree) end
    at = at + bits
    return true
  end
end

local function sequence(layout)
  local nodes, steps = {}, {}
  for _, node in ipairs(layout) do
    local last = nodes[#nodes]
    if not is_idle(node) then
      nodes[#nodes + 1] = node
    elseif last and last.kind == "gap" then
      last.bits = last.bits + node.bits
    else
      nodes[#nodes + 1] = { kind = "gap", bits = node.bits }
    end
  end
  for index, node in ipairs(nodes) do steps[index] = reader[node.kind](node) end
  local count = #steps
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
  if type(raw) == "number" and raw >= 0 and raw < 1024 then kept[raw] = made end
  return made
end

local function at_most(one, other)
  if type(one) == "number" and type(other) == "number" then return one <= other end
  return int64(one) <= int64(other)
end

local function is_reserved(node, raw)
  if not node.reserved then return false end
  for _, ends in ipairs(node.reserved) do
    if at_most(ends[1], raw) and at_most(raw, ends[2]) then return true end
  end
  return false
end

local function meaning_of(node, raw) return node.names[raw] or is_reserved(node, raw) and SPARE or nil end

local function physical(node, raw)
  local scale = node.scaled_by and node.scales[held[node.scaled_by]] or node.scale
  if not scale or node.no_value[raw] or node.is_quantity and is_reserved(node, raw) then return nil end
  return ((raw + 0.0) * scale[1] + scale[2]) / scale[3]
end

-- By a field's type, what makes its value of a raw one. The other types take the raw value itself.
local CONVERTED = { double = physical, int64 = function(_, raw) return integer(raw) end }

-- Each of these two gives a function that adds a field's items to the tree.
local function labelled_items(node)
  local field, raw_field, unit = scaled[node.key], raws[node.key], node.unit ~= "" and node.unit or nil
  local label, converted = FIELDS[node.key].label, CONVERTED[FIELDS[node.key].type]
  return function(tree, raw, from)
    local where, value, meaning, item = range(from, node.bits), raw, meaning_of(node, raw), nil
    if converted then value = converted(node, raw) end
    local words = value and unit
    if meaning then words = (words and words .. " (" or "(") .. meaning .. ")" end
    if not (value and field) then
      item = add(tree, where, label .. (field and words and ": " .. words or ":"))
    elseif words then
      item = add(tree, field, where, value, nil, words) -- nil keeps Wireshark's label, and the words follow it
    else
      item = add(tree, field, where, value)
    end
    if raw_field then set_generated(add(item, raw_field, where, integer(raw))) end
  end
end

local function bare_items(node)
  local name = "airgap." .. node.key
  local field, raw_field = named[name] and scaled[node.key], named[name .. ".raw"] and raws[node.key]
  local converted = CONVERTED[FIELDS[node.key].type]
  return function(tree, raw)
    local value = raw
    if converted then value = converted(node, raw) end
    if field and value then add(tree, field, value) end
    if raw_field then add(tree, raw_field, integer(raw)) end
  end
end

function reader.field(node)
  local name, bits, signed, consulted = node.name, node.bits, node.signed, CONSULTED[node.name]
  local field, raw_field, add_items = scaled[node.key], raws[node.key], (bare and bare_items or labelled_items)(node)
  local requested = named and is_named(node.key)
  return function(tree)
    local from = at
    if from + bits > limit then return misfit(tree) end
    at = from + bits
    local wanted = requested or visible
      or not named and (referenced(tree, field) or raw_field and referenced(tree, raw_field))
    if not (wanted or consulted) then return true end
    local raw
    if bits > WIDEST then
      raw = wide(from, bits, signed)
    else
      raw = unsigned(from, bits)
      if signed and raw >= POWER[bits - 1] then raw = raw - POWER[bits] end
    end
    if consulted then held[name], said[name] = raw, meaning_of(node, raw) end
    if wanted then add_items(tree, raw, from) end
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
  local field, requested = scaled[node.key], named and is_named(node.key)
  return function(tree)
    local bits = node.bits or limit - at
    if at + bits > limit then return misfit(tree) end
    if bits > 0 and (requested or visible or not named and referenced(tree, field)) then
      add(tree, field, range(at, bits), node.slots and chosen_slots(node, bits) or hexadecimal(bits))
    end
    at = at + bits
    return true
  end
end

function reader.switch(node)
  local name, cases, otherwise = node.name, {}, layout_reader(node.otherwise)
  for value, layout in pairs(node.cases) do cases[value] = layout_reader(layout) end
  return function(tree) return (cases[held[name]] or otherwise)(tree) end
end

function reader.group(node)
  local body, title, subject = layout_reader(node.body), node.title, node.subject
  if named or not title then return body end
  return function(tree, index)
    if not visible then return body(tree) end
    local first = at
    local branch = add(tree, range(first, 0), node.numbered and format("%s %d", title, index) or title)
    local complete = body(branch)
    if subject then append_text(branch, ": " .. tostring(said[subject] or held[subject] and floor(held[subject]))) end
    set_len(branch, (at + -at % 8) / 8 - floor(first / 8))
    return complete
  end
end

function reader.items(node)
  local item, counter = reader.group(node.item), node.counter and reader.field(node.counter)
  return function(tree)
    if counter and not counter(tree) then return false end
    local count, index = counter and held[node.counter.name] or node.count, 0
    while count and index < count or not count and limit - at >= 8 do
      index = index + 1
      if not item(tree, index) then return false end
    end
    return true
  end
end

function reader.sized(node)
  local header, body, length, unit = layout_reader(node.header), layout_reader(node.body), node.length, node.unit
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

local read_message
local function follow(request)
  named, bare, readers = request.names, request.bare, {}
  read_message = layout_reader(MESSAGE)
end
