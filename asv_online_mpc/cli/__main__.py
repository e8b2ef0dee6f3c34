"""`python -m asv_online_mpc.cli`, for installs that keep `asv-mpc` off the PATH."""

import sys

from asv_online_mpc.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
