"""`python -m har.train`, the same as `har train`."""

import sys

from har.__main__ import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
