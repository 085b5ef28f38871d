"""`scripts/benchmark [SUITE] [ARGUMENTS]`. A suite is a module of this package with `main(argv)`."""

import pkgutil
import sys
from importlib import import_module

from scripts import benchmarks

DEFAULT_SUITE = "highs"


def main(argv: list[str]) -> None:
    names = [found.name for found in pkgutil.iter_modules(benchmarks.__path__) if not found.name.startswith("_")]
    if argv[:1] in (["-h"], ["--help"]):
        print(f"usage: scripts/benchmark [SUITE] [ARGUMENTS]\n\nSuites ({DEFAULT_SUITE} if none is named):")
        for name in names:
            suite = import_module(f"{benchmarks.__name__}.{name}")
            if hasattr(suite, "main"):
                print(f"  {name:14}{(suite.__doc__ or '').splitlines()[0]}")
        return
    name, arguments = (argv[0], argv[1:]) if argv and argv[0] in names else (DEFAULT_SUITE, argv)
    import_module(f"{benchmarks.__name__}.{name}").main(arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
