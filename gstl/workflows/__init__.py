"""The one-call functions. Each is a short recipe over the engine."""
