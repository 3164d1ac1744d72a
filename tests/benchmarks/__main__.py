"""Benchmarks and long sweeps: `python -m tests.benchmarks [NAME ...]`. It exits with 1 on a missed target."""

import sys

from tests.benchmarks import (
    checker,
    families,
    fits,
    peers,
    planning,
    processes,
    proofs,
    readers,
    sweeps,
    unidentified,
)

QUICK = {
    "peers": peers.against_semid,
    "trees": peers.against_fast_tree_id,
    "lavaan": fits.against_lavaan,
    "large-fits": fits.large_fits,
    "implications": fits.implications,
    "bench": processes.bench,
    "scaling": processes.scaling,
    "extremes": processes.extremes,
    "startup": processes.startup,
    "estimate": processes.million_rows,
    "models": processes.analysts_models,
    "families": families.usual_sizes,
    "scripts": sweeps.scripts,
    "random": sweeps.random_graphs,
}
LONG = {
    "graph-proofs": proofs.mixed_graphs,
    "latent-proofs": proofs.latent_models,
    "large-families": families.large_sizes,
    "weak-points": planning.brute_force,
    "plan-speed": planning.speed,
    "plan-errors": planning.standard_errors,
    "plan-power": planning.power,
    "warnings": planning.warnings,
    "impossible": planning.impossible_solutions,
    "curves": unidentified.planted_values,
    "refits": unidentified.refits,
    "non-gaussian": unidentified.non_gaussian,
    "verify": sweeps.verify_all,
    "checker": checker.shares,
    "forgeries": checker.forgeries,
    "solve": sweeps.solve_all,
    "check": sweeps.check_all,
    "coverage": sweeps.interval_coverage,
    "census": processes.census,
    "tables": readers.generated_tables,
    "options": readers.option_sweep,
    "mplus": readers.mplus_outputs,
}


def main(names):
    if unknown := set(names) - {*QUICK, *LONG}:
        sys.exit(f"unknown benchmark {min(unknown)}; choose from {', '.join(QUICK | LONG)}")
    print(f"One unit, the best time of sum(i*i for i in range(10**6)), is {1000 * peers.unit():.0f} ms.")
    missed = 0
    for name in names or QUICK:
        print(f"\n{name}")
        for line, is_met in (QUICK | LONG)[name]():
            print(f"  {line}{'' if is_met else '   <- MISSED'}", flush=True)
            missed += not is_met
    sys.exit(bool(missed))


if __name__ == "__main__":
    main(sys.argv[1:])
