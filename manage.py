#!/usr/bin/env python
"""The same program as the installed `lifetest` command."""

from lifetest.cli import main

if __name__ == "__main__":
    main()
