"""``python -m skfem_gamblets`` is the command ``skfem-gamblets``."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
