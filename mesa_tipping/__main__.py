"""`python -m mesa_tipping` is the `mesa-tipping` command."""

from mesa_tipping.cli.main import main

if __name__ == "__main__":
    main()
