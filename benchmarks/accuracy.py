"""How well the defaults select and predict. Prints the accuracy tables of docs/benchmarks.md."""

import argparse
import os

import cohorts
import common
import composition
import contest
import donors
import families
import planted
import real_data
import selection
import themes
import uncertainty

PARTS = {
    "contest": contest.summary,
    "tasks": contest.by_task,
    "differences": contest.differences,
    "against_group_lasso": contest.against_group_lasso,
    "rat_eye": contest.rat_eye,
    "planted": planted.naming,
    "planted_errors": planted.errors,
    "donor_nulls": donors.null_responses,
    "donors_planted": donors.planted,
    "seeds": contest.seeds,
    "simulations": selection.simulated,
    "posterior_simulations": selection.posterior,
    "papers_ladder": selection.papers_ladder,
    "calibration": selection.calibration,
    "tables": real_data.tables,
    "interactions": selection.interactions,
    "nhanes": real_data.nhanes,
    "coverage": uncertainty.coverage,
    "false_discoveries": uncertainty.false_discoveries,
    "theme_nulls": themes.null_responses,
    "themes_planted": themes.planted,
    "themes_known": themes.known_biology,
    "families": families.simulated,
    "set_sizes": families.set_sizes,
    "cohorts": cohorts.second_cohorts,
    "composition": composition.unchanged_genes,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    common.main(PARTS, parser)
