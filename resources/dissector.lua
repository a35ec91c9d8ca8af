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

-- Arithmetic, because the Lua versions that Wireshark ships differ in their bit operators.
local function unsigned(bytes, at, bits)
  local first, last = math.floor(at / 8), math.floor((at + bits - 1) / 8)
  local value = 0
  for index = first, last do value = value * 256 + bytes:byte(index + 1) end
  return math.floor(value / 2 ^ (last * 8 + 8 - at - bits)) % math.floor(2 ^ bits)
end

local function range(state, at, bits)
  local first = math.floor(at / 8)
  return state.tvb(first, math.ceil((at + bits) / 8) - first)
end

local function physical(node, raw, held)
  local scale = node.scaled_by and node.scales[held[node.scaled_by]] or node.scale
  if not scale or node.no_value[raw] then return nil end
  return (raw * scale[1] + scale[2]) / scale[3]
end

local read = {}

local function walk(layout, state, tree)
  for _, node in ipairs(layout) do
    if not read[node.kind](node, state, tree) then return false end
  end
  return true
end

local function fits(state, bits, tree)
  if state.at + bits <= state.limit then return true end
  tree:add_proto_expert_info(malformed)
  return false
end

function read.field(node, state, tree)
  if not fits(state, node.bits, tree) then return false end
  local raw = unsigned(state.bytes, state.at, node.bits)
  if node.signed and raw >= 2 ^ (node.bits - 1) then raw = raw - math.floor(2 ^ node.bits) end
  local where, item = range(state, state.at, node.bits), nil
  local value = raw
  if raws[node.key] then value = physical(node, raw, state.held) end
  if value then item = tree:add(scaled[node.key], where, value) else item = tree:add(where, FIELDS[node.key].label .. ":") end
  if value and node.unit ~= "" then item:append_text(" " .. node.unit) end
  if node.names[raw] then item:append_text(" (" .. node.names[raw] .. ")") end
  if raws[node.key] then item:add(raws[node.key], where, Int64.new(raw)):set_generated() end
  state.held[node.name], state.at = raw, state.at + node.bits
  state.said[node.name] = node.names[raw]
  return true
end

function read.bits(node, state, tree)
  local bits = node.bits or state.limit - state.at
  if not fits(state, bits, tree) then return false end
  local words = {}
  if node.slots then
    for slot = 0, bits - 1 do
      if unsigned(state.bytes, state.at + (node.last_first and bits - 1 - slot or slot), 1) == 1 then
        words[#words + 1] = node.slots[slot] or ("bit" .. slot)
      end
    end
  else
    for done = 0, bits - 1, 4 do
      local width = math.min(4, bits - done)
      words[#words + 1] = string.format("%X", unsigned(state.bytes, state.at + done, width) * math.floor(2 ^ (4 - width)))
    end
  end
  local text = node.slots and (#words > 0 and table.concat(words, " ") or "None") or "0x" .. table.concat(words)
  if bits > 0 then tree:add(scaled[node.key], range(state, state.at, bits), text) end
  state.at = state.at + bits
  return true
end

function read.switch(node, state, tree)
  return walk(node.cases[state.held[node.name]] or node.otherwise, state, tree)
end

function read.group(node, state, tree)
  if not node.title then return walk(node.body, state, tree) end
  local first = state.at
  local branch = tree:add(range(state, first, 0), node.title)
  local complete = walk(node.body, state, branch)
  if node.subject then branch:append_text(": " .. tostring(state.said[node.subject] or state.held[node.subject])) end
  branch:set_len(range(state, first, state.at - first):len())
  return complete
end

function read.items(node, state, tree)
  if node.counter and not read.field(node.counter, state, tree) then return false end
  local left = node.counter and state.held[node.counter.name] or math.huge
  while left > 0 and (node.counter or state.limit - state.at >= 8) do
    if not read.group(node.item, state, tree) then return false end
    left = left - 1
  end
  return true
end

function read.sized(node, state, tree)
  local first, outer = state.at, state.limit
  if not walk(node.header, state, tree) then return false end
  local last = first + state.held[node.length] * node.unit
  local sound = last >= state.at and last <= outer
  if sound then state.limit = last else tree:add_proto_expert_info(malformed) end
  if walk(node.body, state, tree) and state.limit - state.at >= node.unit then tree:add_proto_expert_info(malformed) end
  state.at, state.limit = state.limit, outer
  return sound
end

local function message(tvb, pinfo, tree)
  local state = { tvb = tvb, bytes = tvb:raw(), at = 0, limit = tvb:len() * 8, said = {} }
  state.held = { mask_reversed = airgap.prefs.mask_reversed and 1 or 0 }
  local root = tree:add(airgap, tvb())
  walk(MESSAGE, state, root)
  local title = string.format("%d %s", state.held.NID_MESSAGE, state.said.NID_MESSAGE)
  root:append_text(", " .. title)
  pinfo.cols.protocol = "Airgap"
  pinfo.cols.info:set(title .. "  ")
  pinfo.cols.info:fence()
end

local function is_euroradio(bytes)
  if #bytes < 10 then return false end
  local register = 0xFFFF
  for index = 1, 10 do
    register = bit.bxor(register, bytes:byte(index) * 256)
    for _ = 1, 8 do register = register >= 0x8000 and bit.bxor(register * 2 - 0x10000, 0x1021) or register * 2 end
  end
  return register == 0
end

-- The size of what begins here, and where in it a message lies.
local function framed(head)
  if not is_euroradio(head) then return unsigned(head, 8, 10), 0, 0 end
  local size = unsigned(head, 0, 16) + 2
  return size, 11, 8
end

function airgap.dissector(tvb, pinfo, tree)
  local at = 0
  while at < tvb:len() do
    local left = tvb:len() - at
    local size, before, after = math.huge, 0, 0
    if left >= 10 then size, before, after = framed(tvb:raw(at, 10)) end
    if size < 10 then tree:add(airgap, tvb(at)):add_proto_expert_info(malformed) break end
    if size > left and pinfo.can_desegment > 0 then
      pinfo.desegment_offset, pinfo.desegment_len = at, DESEGMENT_ONE_MORE_SEGMENT
      break
    end
    size = math.min(size, left)
    local is_data = before == 0 or (size > before + after and tvb(at + 7, 1):uint() == 3 and tvb(at + 10, 1):bitfield(3, 4) == 5)
    if is_data then message(tvb(at + before, size - before - after):tvb(), pinfo, tree) end
    at = at + size
  end
  return tvb:len()
end

local function recognise(tvb, pinfo, tree)
  if tvb:len() < 10 then return false end
  local head = tvb:raw(0, 10)
  if not (is_euroradio(head) or (IS_GA[head:byte(1)] and unsigned(head, 8, 10) == tvb:len())) then return false end
  pinfo.conversation = airgap
  airgap.dissector(tvb, pinfo, tree)
  return true
end

for _, transport in ipairs({ "udp", "tcp" }) do
  DissectorTable.get(transport .. ".port"):add(7911, airgap)
  airgap:register_heuristic(transport, recognise)
end
