"""`python -m har.personalize`, the same as `har personalize`."""

import sys

from har.__main__ import main

if __name__ == "__main__":
    sys.exit(main(["personalize", *sys.argv[1:]]))
