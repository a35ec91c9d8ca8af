-- The least that a dissector can do: the header that every message begins with.
local airgap = Proto("header", "Airgap header")
local kind = ProtoField.uint8("header.nid_message", "NID_MESSAGE")
local length = ProtoField.uint16("header.l_message", "L_MESSAGE", base.DEC, nil, 0xFFC0)
local clock = ProtoField.uint32("header.t_train", "T_TRAIN")
airgap.fields = { kind, length, clock }

function airgap.dissector(bytes, _, tree)
  local branch = tree:add(airgap, bytes())
  branch:add(kind, bytes(0, 1))
  branch:add(length, bytes(1, 2))
  branch:add(clock, bytes(2, 5), bytes:range():bitfield(18, 32))
end

DissectorTable.get("udp.port"):add(7911, airgap)
