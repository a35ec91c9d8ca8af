"""From decoded messages to what engineers ask of them: streams, timing, satellites, findings."""
