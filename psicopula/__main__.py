"""`python -m psicopula` is the `psicopula` command."""

import sys

from psicopula import _check_not_hidden

if __name__ == "__main__":
    try:
        _check_not_hidden("estimation")
        _check_not_hidden("service")
    except ImportError as error:
        sys.exit(f"psicopula: {error}")
    from service.cli import main

    sys.exit(main())
