#!python
"""The `nashmesh` command that pip puts on the path. It finds the package without importing it, which is slow."""

import importlib.util
import os
import sys

package = importlib.util.find_spec("nashmesh")
for folder in (package and package.submodule_search_locations) or []:
    if os.path.isfile(program := os.path.join(folder, "nashmesh")):
        os.execv(program, ["nashmesh", *sys.argv[1:]])
sys.exit("nashmesh: the package has lost its program. Install it again.")
