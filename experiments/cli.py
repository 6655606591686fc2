"""The harness's command line. It takes Hydra's overrides and flags."""

import argparse
import logging
import sys
from pathlib import Path

from experiments.errors import SetupError
from faire.errors import InputError

log = logging.getLogger("experiments")
HYDRA_FLAGS = {"-h", "--help", "--hydra-help", "-c", "--cfg", "-i", "--info", "--version"}
BAD_SETUP, INTERRUPTED = 2, 130


def main(arguments: list[str] | None = None) -> int:
    """Exit status: 0 done, 1 some fits failed, 2 could not run, 130 interrupted."""
    arguments = sys.argv[1:] if arguments is None else arguments
    handler = logging.StreamHandler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        return _dispatch(arguments)
    except (SetupError, InputError) as error:
        log.error("Error: %s", error)
        return BAD_SETUP
    except OSError as error:
        log.error("Error: %s. Finished work is kept; mend this and run the command again.", error)
        return BAD_SETUP
    except KeyboardInterrupt:
        log.error("Interrupted. Run the same command to resume.")
        return INTERRUPTED
    finally:
        log.removeHandler(handler)
        log.propagate = True


def _dispatch(arguments: list[str]) -> int:
    # Imports wait until here, so that Ctrl-C is answered in one line from the start.
    from experiments import launcher
    from experiments.config.compose import compose_jobs

    if HYDRA_FLAGS & {argument.partition("=")[0] for argument in arguments}:
        launcher.hydra_main(arguments)
        return 0
    options = _parser().parse_intermixed_args(arguments)
    if options.clear_cache:
        from experiments.datasets.files import cache_folder, clear_cache

        print(f"Removed {clear_cache() / 1e6:.1f} MB from {cache_folder()}")
        return 0
    if options.rebuild:
        from experiments.output.render import rebuild

        rebuild(Path(options.rebuild))
        print(f"Rebuilt {options.rebuild}")
        return 0

    launched = launcher.uses_launcher(options.overrides)
    jobs = compose_jobs(options.overrides, options.multirun, options.config_dir)
    from experiments import run

    work, out = run.prepare(jobs)
    if options.store_only:
        return run.store_only(jobs, work, out)
    if launched:
        launcher.launch(options.overrides, out, options.config_dir)
    return run.run(jobs, work, out, arguments)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="faire-run", add_help=False, allow_abbrev=False)
    parser.add_argument("overrides", nargs="*", metavar="key=value")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-cd", "--config-dir")
    parser.add_argument("--rebuild", metavar="FOLDER")
    parser.add_argument("--clear-cache", action="store_true")
    parser.add_argument("--store-only", action="store_true", help=argparse.SUPPRESS)
    return parser
