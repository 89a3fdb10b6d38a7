"""What makes users' compiled code behave as it does in Python: checks, and stand-ins for what numba lacks."""
