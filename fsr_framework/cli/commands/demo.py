"""`fsr demo`."""

import click
import numpy as np

import fsr_framework as fsr
from fsr_framework.cli import flags
from fsr_framework.cli.console import say, showing_progress
from fsr_framework.errors import PluginError, check_count
from fsr_framework.hooks.registry import registry
from fsr_framework.studies.population import simulated

PAIRS, RATE, EFFECT = 2500, 0.35, 0.3


@click.command(params=[flags.flag(flags.METHOD)])
@click.argument("language", required=False)
@click.option("--seed", default=0, help="Generates other records.")
def demo(language: str | None, method: str, seed: int) -> None:
    """Plant a pattern in generated data, and find it.

    LANGUAGE is any that offers a simulator; by default the first that `fsr plugins` lists.
    """
    from fsr_framework.answers.results_text import describe_one  # these load pandas
    from fsr_framework.output.terminal import Terminal

    able = [name for name, spec in registry().languages.items() if spec.simulate]
    say(registry().failures, notice=True)
    if language is None and not able:
        raise PluginError("No installed language offers a simulator. See `fsr plugins`.")
    rng = np.random.default_rng(check_count("--seed", seed, least=0))
    with showing_progress():
        population = simulated(language or able[0], PAIRS, {}, rng)
        labels = population.fixed_labels(RATE, EFFECT, rng)
        result = fsr.mine(population.language, labels, method=method, rng=seed)
    say(
        [
            f"Generated {2 * PAIRS:,} records and planted the pattern {population.planted}.",
            f"Records with it are positive {RATE + EFFECT / 2:.0%} of the time, "
            f"the others {RATE - EFFECT / 2:.0%}.",
        ]
    )
    with showing_progress():
        describe_one(result, Terminal(say), 4)
    found = [str(each.pattern) for each in result]
    if population.planted in found:
        say([f"The planted pattern was found, at rank {found.index(population.planted) + 1}."])
    else:
        say(["The planted pattern was not found."])
