"""Error dynamics, the QP, and the controller with its fail-safes."""
