"""What the train may use at each second."""
