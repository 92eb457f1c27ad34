"""`python -m har.prepare`, the same as `har prepare`."""

import sys

from har.__main__ import main

if __name__ == "__main__":
    sys.exit(main(["prepare", *sys.argv[1:]]))
