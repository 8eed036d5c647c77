#!/usr/bin/env python
"""The `ercotmis` command for a checkout, with the data folder beside this file by default."""

import os
from pathlib import Path

from ercotmis.cli import main

if __name__ == "__main__":
    os.environ.setdefault("ERCOTMIS_HOME", str(Path(__file__).resolve().parent / "ercotmis-data"))
    main()
