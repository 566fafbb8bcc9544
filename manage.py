#!/usr/bin/env python
from alertnet.command import main

if __name__ == "__main__":
    main()
