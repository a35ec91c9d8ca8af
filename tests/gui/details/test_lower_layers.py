def test_wiresharks_tree_follows_the_selection(user, tshark):
    user.raise_dock("Lower Layers")

    assert "Destination Port: 7911" in [line.node.label for line in user.window.lower_layers.tree.lines]
    user.click_message(2)
    user.settle()
    assert "Source Port: 7911" in [line.node.label for line in user.window.lower_layers.tree.lines]
