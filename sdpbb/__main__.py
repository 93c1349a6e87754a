"""The entry point of `python -m sdpbb`."""

from sdpbb.cli import main

if __name__ == "__main__":
    main()
