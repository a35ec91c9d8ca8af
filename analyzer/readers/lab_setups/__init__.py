"""Undo what the way of capturing did to the traffic: unpaired flows, rows out of order, and copies."""
