import pytest
from PySide6.QtWidgets import QApplication

from tests.support.driver import LEFT


def test_a_field_marks_exactly_its_bits(user):
    user.click_message(user.first(NID_MESSAGE=64))
    line = user.click_field("M_LNAVAF0")
    # 75 bits of message header, 23 of packet header, N_ITER, and the 48 bits before it in clause 4.2.3.
    assert user.bytes.marked == range(151, 173)
    assert user.window.status.detail.text() == "M_LNAVAF0, 22 bits at bit 151, clause 4.4.3.4"
    assert float(line.text(1).removesuffix(" s")) == pytest.approx(int(line.text(2)) * 2**-31, rel=1e-6)


@pytest.mark.parametrize("in_bits", [False, True])
@pytest.mark.parametrize(("bit", "name"), [(7, "NID_MESSAGE"), (17, "L_MESSAGE"), (18, "T_TRAIN")])
def test_a_click_on_a_bit_selects_its_field(user, in_bits, bit, name):
    if in_bits:
        user.run("Bytes as Bits")
    centre = user.bytes.bit_box(bit).center()
    user.qtbot.mouseClick(user.bytes.viewport(), LEFT, pos=(centre - type(centre)(0.5, 0.5)).toPoint())
    assert user.tree.node.name == name


def test_expansion_and_selection_carry_over_to_the_next_message(user):
    first, second = user.capture.table().filter(NID_MESSAGE=64)["number"][:2]
    user.click_message(first)
    assert not user.line("lnav").isExpanded()
    user.click_field("M_LNAVURA")
    user.click_message(1)
    user.click_message(second)
    assert user.line("lnav").isExpanded()
    assert user.tree.node.name == "M_LNAVURA"


def test_copying_a_field(user):
    user.click_field("NID_ENGINE")
    copied = {}
    for command in ("Value", "Field Bits, Aligned, in Hex", "Message Bytes in Hex"):
        user.run(command)
        copied[command] = QApplication.clipboard().text()
    assert copied["Value"] == "4711"
    assert copied["Field Bits, Aligned, in Hex"] == f"{4711:06x}"
    assert bytes.fromhex(copied["Message Bytes in Hex"])[0] == 170
