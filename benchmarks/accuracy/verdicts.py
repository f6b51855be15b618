"""How right the verdict's checks are on real waves: python -m benchmarks.accuracy.verdicts"""

import argparse
import os

import lvexplorer as lv
from benchmarks.inputs import user_files
from lvexplorer.studies.verdict_study import MEASURES
from tests.driving import first_italian_wave, german_influenza

_CHECKS = list(MEASURES)


def real_data(folder):
    italy = first_italian_wave(folder)
    italy.name = "Italy"
    return [lv.datasets.uk_pandemic(), lv.datasets.spain_covid(), italy, german_influenza(folder)]


def accuracy(folder, replicates):
    table = lv.studies.timing(
        checks=_CHECKS, real=real_data(folder), replicates=replicates, progress=False
    ).table.reset_index()
    table["data"] = table["case"].str.extract(r"^(\w+)")
    table["kind"] = table["case"].str.extract(r"(joins|stops|pauses|totals|backlog of \w+|correction|third|own|shared)")
    for keys in (["check", "measure"], ["measure", "kind"]):
        means = table.pivot_table(["quantile", "mean_date"], keys, "data")
        print(f"\n{means.round(3).to_string()}")
    print(table.groupby(["check", "data"]).agg(cases=("case", "nunique"), replicates=("replicates", "first")))
    lost = table.query("check == 'finished' and measure == 'finding' and quantile < 1")
    print("Lost their finding:", "; ".join(lost["case"]) or "none")


def main():
    os.environ["TQDM_DISABLE"] = "1"
    parser = argparse.ArgumentParser("python -m benchmarks.accuracy.verdicts", description=__doc__)
    parser.add_argument("--replicates", type=int, default=20)
    accuracy(user_files(), parser.parse_args().replicates)


if __name__ == "__main__":
    main()
