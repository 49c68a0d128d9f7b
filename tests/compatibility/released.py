"""What release 5555c7b offered and gave. Run under that release, it writes the files beside it."""

import dataclasses
import importlib
import inspect
import json
import pickle
from pathlib import Path

import click
import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import fsr_framework as fsr
from fsr_framework.cli.main import fsr as root_command
from fsr_framework.search import ConditionLanguage
from fsr_framework.sklearn import SignificantPatterns

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[1] / "examples" / "data"
METHODS = ["fsr-c", "fsr-u", "fsr-u-sharp", "fsr-u-ub", "wy"]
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
    "calibrate compare hookimpl language lazy load mine null_suprema power read",
    "fsr_framework.interface": "Splittable PatternLanguage Match",
    "fsr_framework.result": "Result Discovery",
    "fsr_framework.search": "ConditionLanguage RefinementLanguage MinerLanguage",
    "fsr_framework.testing": "check_language RULES ConformanceError",
    "fsr_framework.sklearn": "SignificantPatterns",
    "fsr_framework.io": "read_lines split_label fault read_table",
    "fsr_framework.options": "ENCODING TARGET IGNORE LABEL_FIRST ID_COLUMN ITEM_COLUMN "
    "TABLE_OPTIONS format_option",
    "fsr_subgroups": "Subgroup Condition",
    "fsr_itemsets": "Itemset",
    "fsr_sequences": "SequentialPattern",
    "fsr_subgraphs": "Subgraph",
}


def dataset(name):
    file, reading = FILES[name]
    return fsr.read(name, EXAMPLES / file, **reading)


def seeded(run, method):
    name, options = RUNS[run]
    data = dataset(name)
    language = fsr.language(name, data.records, **options)
    result = fsr.mine(language, data.labels, method=method, top_k=12, rng=7)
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
                    if ours.startswith("fsr_") and (member == "__init__" or member[0] != "_"):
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


def _pickles():
    fitted = {}
    for name in FILES:
        data = dataset(name)
        steps = SignificantPatterns(name, n_patterns=3, random_state=0), LogisticRegression()
        pipeline = make_pipeline(*steps).fit(data.records, data.labels)
        fitted[name] = pipeline[0], pipeline[0].transform(data.records).sum(axis=0).tolist()
    conditions = pd.DataFrame({"a": [True, False] * 99, "b": True})
    result = fsr.mine(ConditionLanguage(conditions), np.array([1, 0] * 99), rng=0)
    return fitted, dataclasses.replace(result, language=None)


def _write(name, entries):
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(each)}" for key, each in entries.items())
    (HERE / name).write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    _write("signatures.json", signatures())
    _write("flags.json", flags())
    _write("seeds.json", {f"{run}, {m}": seeded(run, m) for run in RUNS for m in METHODS})
    (HERE / "fitted.pickle").write_bytes(pickle.dumps(_pickles()))
