"""Rules on the exchange between train and trackside: order, stamps, answers and acknowledgements."""
