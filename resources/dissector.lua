-- The dissector. It finds the messages in a payload, plain or in Euroradio, and hands each to the walker.

local mask_reversed = 0
function airgap.init() mask_reversed = airgap.prefs.mask_reversed and 1 or 0 end

local function message(first, size, pinfo, tree)
  for name in pairs(held) do held[name], said[name] = nil, nil end
  at, limit, held.mask_reversed = first * 8, (first + size) * 8, mask_reversed
  local root = (not named or named.airgap) and add(tree, airgap, tvb_range(tvb, first, size))
  if DEFINITIONS and visible then set_generated(add(root, "Definitions: " .. DEFINITIONS)) end
  read_message(root or tree)
  local in_columns = not named or named.columns
  if not (root or in_columns) then return end
  local title = format("%d %s", held.NID_MESSAGE, said.NID_MESSAGE)
  if root then append_text(root, ", " .. title) end
  if not in_columns then return end
  local columns = pinfo.cols
  local info = columns.info
  columns.protocol = "Airgap"
  info:set(title .. "  ")
  info:fence()
end

-- Euroradio's header has a CRC. It is linear, so LEFT[n][byte] is the remainder of a byte that n others follow.
local LEFT = { {}, {}, {}, {}, {}, {}, {}, {}, {} }
for value = 0, 255 do
  local register = value
  for _, remainders in ipairs(LEFT) do
    for _ = 1, 8 do register = register >= 0x8000 and bxor(register * 2 - 0x10000, 0x1021) or register * 2 end
    remainders[value] = register
  end
end

-- The register begins as all ones, which inverts the first two bytes.
local function is_euroradio(first)
  local a, b, c, d, e, f, g, h, i, j = byte(bytes, first + 1, first + 10)
  local front = bxor(LEFT[9][255 - a], LEFT[8][255 - b], LEFT[7][c], LEFT[6][d], LEFT[5][e])
  return front == bxor(LEFT[4][f], LEFT[3][g], LEFT[2][h], LEFT[1][i], j)
end

-- The size of what begins at this byte, and where in it a message lies.
local function framed(first)
  if not is_euroradio(first) then return unsigned(first * 8 + 8, 10), 0, 0 end
  return unsigned(first * 8, 16) + 2, 11, 8
end

local function dissect(payload, pinfo, tree)
  local first, length = 0, payload:len()
  if length == 0 then return 0 end
  if not read_message then follow(request_in_force(dissect)) end
  take(payload, length)
  visible = not named and tree.visible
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
airgap.dissector = dissect

local function recognise(payload, pinfo, tree)
  if payload:len() < 10 then return false end
  take(payload, 10)
  if not (is_euroradio(0) or (IS_GA[byte(bytes)] and unsigned(8, 10) == payload:len())) then return false end
  pinfo.conversation = airgap
  dissect(payload, pinfo, tree)
  return true
end

for _, transport in ipairs({ "udp", "tcp" }) do
  DissectorTable.get(transport .. ".port"):add(7911, airgap)
  airgap:register_heuristic(transport, recognise)
end
