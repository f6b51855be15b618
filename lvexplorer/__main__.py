"""`python -m lvexplorer`."""

from lvexplorer.cli import main

raise SystemExit(main())
