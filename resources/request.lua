-- What this run asks for. For -T fields, tshark 4.0 tells a dissector that it wants everything, so the plug-in reads
-- tshark's command line. A field that is not built would come out empty without a word, so whatever is not known to be
-- harmless means no request, and Wireshark's word counts.
--
-- A request has the `names` of what to build. It is `bare` if only their values can be seen: no labels or positions.

local function set_of(words)
  local set = {}
  for word in words:gmatch("%S+") do set[word] = true end
  return set
end

local function contents(path)
  local file = io.open(path, "rb")
  if not file then return "" end
  local text = file:read("*a")
  file:close()
  return text or ""
end

local function is_field(name)
  local field, of_raw = FIELDS[name:match("^airgap%.(.+)")], FIELDS[name:match("^airgap%.(.+)%.raw$")]
  return field or of_raw and of_raw.type == "double" or name == "airgap.malformed"
end

-- Protocols that take nothing from our part of the tree, and two names without a dot that do.
local BENEATH = set_of("frame eth vlan sll mpls ppp gre vxlan gtp ip ipv6 udp tcp data")
local FROM_THE_TREE = set_of("text mate")

-- Adds the names in a field, a filter or a column, and says whether those are all that it needs.
local function note_names(text, names)
  if text:find("[$@#]") then return false end -- a macro, a field's bytes, a layer
  for name in text:gmatch("[%a_][%w_.]*") do
    local protocol = name:match("^(.-)%.")
    if name == "airgap" or is_field(name) then
      names[name] = true
    elseif name:find("^_ws%.col%.") then
      names.columns = true
    elseif protocol and not (BENEATH[protocol] or name:find("^_ws%.expert") or name:find("^_ws%.malformed")) then
      return false
    elseif FROM_THE_TREE[name] then
      return false
    end
  end
  return true
end

-- A column of any title may be one of the user's own, which shows a field.
local function note_custom_columns(names)
  for _, folder in ipairs({ Dir.global_config_path(), Dir.personal_config_path() }) do
    local preferences = contents(folder .. "/preferences") .. "\n" .. contents(folder .. "/wireshark.conf")
    for column in preferences:gmatch("%%Cus:([^\n]*)") do
      if not note_names(column, names) then return false end
    end
  end
  return true
end

-- tshark's harmless options: those without a value, and for each of the others a test of its value.
local SWITCHES = set_of("2 l n p q Q")
local OPTIONS = { e = note_names, R = note_names, Y = note_names }
for letter in pairs(set_of("a B c d E f i M N r s t u")) do OPTIONS[letter] = function() return true end end
function OPTIONS.T(format) return format == "fields" or format == "json" or format == "ek" end
function OPTIONS.X(extension) return extension:find("^lua_script%d*:") or extension:find("^read_format:") end
function OPTIONS.o(preference) return BENEATH[preference:match("^(.-)%.")] or preference:find("^airgap%.") end

-- As Linux gives it. It must be read while the plug-in loads: later, tshark has cut some of the words in two.
local function command_line()
  local text, words, from = contents("/proc/self/cmdline"), {}, 1
  if #text == 4096 or text:sub(-1) ~= "\0" then return words end -- an old kernel gives one page only
  while from <= #text do
    local stop = text:find("\0", from, true)
    words[#words + 1], from = text:sub(from, stop - 1), stop + 1
  end
  return words
end

local function request_of_command(words)
  if (table.remove(words, 1) or ""):match("[^/]*$") ~= "tshark" then return nil end
  local names, given = {}, {}
  while #words > 0 do
    local letters = table.remove(words, 1):match("^%-(.+)")
    if not letters then return nil end
    while SWITCHES[letters:sub(1, 1)] do letters = letters:sub(2) end
    if letters ~= "" then
      local letter, value = letters:sub(1, 1), #letters > 1 and letters:sub(2) or table.remove(words, 1)
      if not (OPTIONS[letter] and value and OPTIONS[letter](value, names)) then return nil end
      given[letter] = true
    end
  end
  if not (given.T and given.e) or names.columns and not note_custom_columns(names) then return nil end
  return { names = names, bare = true }
end

-- On any system: -X lua_script1:fields=NAME,NAME. The other fields are then not registered, so tshark refuses them.
local function request_of_arguments(arguments)
  local names
  for _, argument in ipairs(arguments) do
    for name in (tostring(argument):match("^fields=(.*)") or ""):gmatch("[^, ]+") do
      if not is_field(name) then error("fields=: the plug-in has no field " .. name, 0) end
      names = names or { airgap = true, columns = true }
      names[name] = true
    end
  end
  return names and { names = names }
end

-- Another script may read any of our fields. Wireshark keeps each function that it will call in Lua's registry, or up
-- to two tables below it. If ours is not among them, this version keeps them elsewhere, and nothing can be told.
local function is_only_script(ours)
  if not (debug and debug.getregistry) then return false end
  local source, found, foreign = debug.getinfo(ours, "S").source, false, false
  local function search(holder, depth)
    for _, value in next, holder do
      if type(value) == "function" then
        local origin = debug.getinfo(value, "S")
        found = found or value == ours
        foreign = foreign or origin.what ~= "C" and origin.source ~= source
      elseif type(value) == "table" and depth > 0 and value ~= package.loaded and value ~= package.loaded._G then
        search(value, depth - 1)
      end
    end
  end
  search(debug.getregistry(), 2)
  return found and not foreign
end

local stated, implied = request_of_arguments({ ... }), request_of_command(command_line())

-- To be called once every script has been loaded.
local function request_in_force(dissector) return stated or implied and is_only_script(dissector) and implied or {} end
