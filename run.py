"""Run an experiment, for example: python run.py dataset=adult method=faire_eo alpha=0.1"""

import sys

from hydra_plugins.fairee._start import main

if __name__ == "__main__":
    sys.exit(main())
