"""Model the train's receiver: which satellites it may use at each second, and its protection levels."""
