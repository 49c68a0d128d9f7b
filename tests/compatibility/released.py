"""What the releases offered and gave.

Run under a release, as `python released.py COMMIT`, it writes the folder named for that commit.
"""

import dataclasses
import functools
import importlib
import inspect
import itertools
import json
import pickle
import sys
from pathlib import Path

import click
import numpy as np
import pandas as pd

import fsr_framework as fsr
from fsr_framework.cli.main import fsr as root_command
from fsr_framework.sklearn import FindingFeatures, SignificantPatterns

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[1] / "examples" / "data"
RELEASES = ["5555c7b", "f58a9f9", "e2af62c"]
METHODS = ["fsr-c", "fsr-u", "fsr-u-sharp", "fsr-u-ub", "wy"]
SETTINGS = {
    "fsr-c, less": {"alternative": "less"},
    "fsr-u, two-sided": {"method": "fsr-u", "alternative": "two-sided"},
    "wy, two-sided": {"method": "wy", "alternative": "two-sided", "resamples": 99},
    "wy, strata": {"method": "wy", "strata": 3, "resamples": 99},
    "tarone": {"method": "tarone"},
    "tarone, two-sided": {"method": "tarone", "alternative": "two-sided"},
    "wy-fisher": {"method": "wy-fisher", "resamples": 99},
    "wy-fisher, less": {"method": "wy-fisher", "alternative": "less", "resamples": 99},
    "wy-fisher, two-sided, strata": {
        "method": "wy-fisher",
        "alternative": "two-sided",
        "strata": 3,
        "resamples": 99,
    },
}
LATER_SETTINGS = {
    "fdr": {"method": "fdr"},
    "tarone, tolerated": {"method": fsr.method("tarone", tolerated=2)},
    "fsr-c, classes": {"outcome": "classes"},
    "tarone, numeric": {"method": "tarone", "outcome": "numeric", "alternative": "two-sided"},
    "wy, numeric, strata": {"method": "wy", "outcome": "numeric", "strata": 3, "resamples": 199},
}
FILES = {
    "subgroups": ("customers.csv", {"target": "churned"}),
    "itemsets": ("baskets.txt", {"label_first": True}),
    "sequences": ("visits.txt", {"label_first": True}),
    "subgraphs": ("molecules.gspan", {}),
}
RUNS = {
    "subgroups": ("subgroups", {}),
    "subgroups, every cut": ("subgroups", {"bins": "all", "max_length": 1}),
    "subgroups, given cuts": (
        "subgroups",
        {"bins": 3, "cuts": {"age": [30, 60]}, "intervals": False, "categorical": ["calls"]},
    ),
    "itemsets": ("itemsets", {"max_length": 4}),
    "sequences": ("sequences", {}),
    "sequences, adjacent": ("sequences", {"max_gap": 1}),
    "subgraphs": ("subgraphs", {"max_length": 4}),
}
NAMES = {
    "fsr_framework": "MAX_LENGTH Dataset Discovery FSRError InputError LanguageSpec LimitError "
    "Match MethodSpec Option PatternLanguage PluginError Result Simulation Threshold apply "
    "calibrate compare hookimpl language lazy load mine null_suprema power read "
    "explain Finding Findings method Results ScoreThreshold Score FisherScore LeverageScore "
    "PatternSearch permutations ErrorRate FWER JOINT_INDEPENDENCE",
    "fsr_framework.interface": "Splittable PatternLanguage Match RecordItems",
    "fsr_framework.algorithm": "Algorithm null_suprema",
    "fsr_framework.bounds": "conditional_threshold unconditional_threshold sharp_threshold",
    "fsr_framework.methods": "fsr_methods",
    "fsr_framework.specs": "LanguageSpec MethodSpec Option Threshold",
    "fsr_framework.registry": "language method",
    "fsr_framework.results": "Results",
    "fsr_framework.result": "Result Discovery",
    "fsr_framework.search": "ConditionLanguage RefinementLanguage MinerLanguage",
    "fsr_framework.testing": "check_language RULES ConformanceError",
    "fsr_framework.sklearn": "SignificantPatterns FindingFeatures",
    "fsr_framework.io": "read_lines split_label fault read_table",
    "fsr_framework.options": "ENCODING TARGET IGNORE LABEL_FIRST ID_COLUMN ITEM_COLUMN "
    "TABLE_OPTIONS LAYOUT_OPTIONS format_option",
    "fsr_subgroups": "Subgroup Condition",
    "fsr_itemsets": "Itemset",
    "fsr_sequences": "SequentialPattern TimedSequence",
    "fsr_subgraphs": "Subgraph",
}
# Members that no release documented. All but the first belong to the engine.
UNLISTED = {
    "bar_of",
    "conditions",
    "has_few_pairs",
    "propose",
    "smaller_sides",
    "answer",
    "best_scores",
    "census",
    "lengths_from",
    "ranked",
    "search_or_closest",
    "search_residuals",
    "sup_quality_and_search",
    "fsr_framework.search.ConditionLanguage.count_testable",  # documented on PatternSearch alone
}


@functools.cache
def dataset(name):
    file, reading = FILES[name]
    return fsr.read(name, EXAMPLES / file, **reading)


def outcome_of(name, kind):
    """The example's labels, or a number or three classes that follow them."""
    labels = dataset(name).labels
    turn = np.arange(len(labels))
    if kind == "classes":
        return np.where(labels, "first", np.where(turn % 2, "second", "third"))
    return labels * 10.0 + turn % 7 if kind == "numeric" else labels


def mined(run, strata=None, **settings):
    """`strata` is their number: the records take them in turn."""
    name, options = RUNS[run]
    data = dataset(name)
    language = fsr.language(name, data.records, **options)
    groups = None if strata is None else np.arange(language.n_records) % strata
    labels = outcome_of(name, settings.get("outcome"))
    return fsr.mine(language, labels, strata=groups, top_k=12, rng=7, **settings)


def as_table(found):
    """A result or findings as plain columns, in which None stands for NaN."""
    frame = found.to_frame()
    frame = frame.assign(pattern=frame["pattern"].map(str)).astype(object)
    return frame.where(frame.notna(), None).to_dict("list")


def seeded_table(run, setting):
    result = mined(run, **SETTINGS[setting])
    sides = [[each.threshold, each.center, float(each.deviations.sum())] for each in result.sides]
    return {"sides": np.ravel(sides).tolist(), **as_table(result)}


def seeded(run, method):
    result = mined(run, method=method)
    closest = [result.closest] if result.closest else []
    return {
        "numbers": [result.threshold, result.center, float(result.deviations.sum())],
        "truncated": result.truncated,
        "patterns": [f"{each.pattern}: {each.positives} of {each.support}" for each in result],
        "closest": [str(each.pattern) for each in closest],
        "p_adjusted": [each.p_adjusted or 0 for each in result],
    }


def parameters(function):
    """Each parameter's kind and default, in order."""
    return {
        name: [each.kind.name, "required" if each.default is each.empty else repr(each.default)]
        for name, each in inspect.signature(function).parameters.items()
    }


def signatures():
    found = {}
    for module, names in NAMES.items():
        for name in names.split():
            value = getattr(importlib.import_module(module), name)
            found[f"{module}.{name}"] = parameters(value) if inspect.isfunction(value) else {}
            if inspect.isclass(value) and not issubclass(value, Exception):
                if dataclasses.is_dataclass(value) or issubclass(value, tuple):
                    found[f"{module}.{name}"] = parameters(value)
                for member, method in inspect.getmembers(value, inspect.isroutine):
                    ours = getattr(method, "__module__", None) or ""
                    public = member == "__init__" or not (member[0] == "_" or member in UNLISTED)
                    if ours.startswith("fsr_") and public:
                        found[f"{module}.{name}.{member}"] = parameters(method)
    return found


def flags():
    """For each command, its flags with their defaults and choices."""
    context, commands = click.Context(root_command), {}
    for name, command in root_command.commands.items():
        if isinstance(command, click.Group):
            commands |= {f"{name} {each}": command.get_command(context, each) for each in FILES}
        else:
            commands[name] = command
    return {
        name: {
            flag: [_default(each), list(getattr(each.type, "choices", []))]
            for each in command.params
            for flag in [*each.opts, *each.secondary_opts]
        }
        for name, command in commands.items()
    }


def _default(parameter):
    return str(parameter.default) if isinstance(parameter.default, str | int | float) else None


@functools.cache
def rents():
    frame = pd.read_csv(EXAMPLES / "rents.csv")
    return frame.drop(columns="rent"), frame["rent"]


def _transformers():
    """Each fitted transformer, with its names and the features that it gave the first records."""
    fitted = []
    for name, kind in itertools.product(FILES, ["binary", "numeric", "classes"]):
        records, labels = dataset(name).records, outcome_of(name, kind)
        steps = [
            SignificantPatterns(name, n_patterns=3, method="tarone", outcome=kind),
            FindingFeatures(name, outcome=kind),
        ]
        fitted += [(name, step.fit(records, labels), records) for step in steps]
    fitted.append(("rents", FindingFeatures(trends=True).fit(*rents()), rents()[0]))
    return [
        (name, step, step.get_feature_names_out().tolist(), step.transform(records)[:20].tolist())
        for name, step, records in fitted
    ]


def _save(folder):
    """Results and findings as JSON and as pickles, with their tables."""
    kept = {}
    for name in FILES:
        kept[f"{name}-fdr-result"] = result = mined(name, method="fdr")
        for kind in ("binary", "numeric", "classes"):
            kept[f"{name}-{kind}-findings"] = fsr.explain(
                result.language, outcome_of(name, kind), outcome=kind
            )
    for kind in ("numeric", "classes"):
        kept[f"itemsets-{kind}-results"] = mined("itemsets", method="tarone", outcome=kind)
    kept["rents-findings"] = fsr.explain(*rents())
    kept["rents-strata-findings"] = fsr.explain(*rents(), strata="district")
    for name, found in kept.items():
        found.save(folder / f"{name}.json")
    _write(folder / "saved.json", {name: as_table(found) for name, found in kept.items()})
    bare = {name: _without_language(found) for name, found in kept.items()}
    (folder / "saved.pickle").write_bytes(pickle.dumps(bare))


def _without_language(found):
    if isinstance(found, fsr.Results):
        return found.map(_without_language)
    return dataclasses.replace(found, language=None)


def _write(path, entries):
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(each)}" for key, each in entries.items())
    path.write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    folder = HERE / sys.argv[1]
    folder.mkdir()
    _write(folder / "signatures.json", signatures())
    _write(folder / "flags.json", flags())
    tables = {
        f"{run}, {name}": as_table(mined(run, **settings))
        for run in FILES
        for name, settings in LATER_SETTINGS.items()
    }
    _write(folder / "seeds.json", tables)
    (folder / "fitted.pickle").write_bytes(pickle.dumps(_transformers()))
    _save(folder)
