"""The `asv-mpc` command."""
