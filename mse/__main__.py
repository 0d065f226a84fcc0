"""`python -m mse`, for machines where the `mse` command is not on the path."""

from mse.cli.app import main

if __name__ == "__main__":
    main()
