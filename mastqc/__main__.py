"""`python -m mastqc` is the `mastqc` command."""

from dashboard.cli import main

if __name__ == "__main__":
    main()
