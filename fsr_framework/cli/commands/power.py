"""`fsr power`."""

from typing import Any

import click

from fsr_framework.cli import flags
from fsr_framework.cli.console import say
from fsr_framework.studies import power as theory


@click.command()
@click.option("--n-features", type=int, required=True, help="The number of columns.")
@click.option("--n-records", type=int, help="Give the least quality sure to be found at this size.")
@click.option("--quality", type=float, help="Give the records needed for this true quality.")
@click.option("--positive-rate", default=0.5, help="The share of positive records.")
@click.option("--max-length", default=3, help="The most conditions in a pattern.")
@click.option("--max-frequency", default=1.0, help="The largest frequency of a pattern.")
@click.option("--method", type=click.Choice(theory.METHODS), default=theory.METHODS[0])
@click.option("--resamples", default=10, help="Label vectors to draw.")
@click.option("--delta", default=flags.DELTA.default, help=flags.DELTA.help)
def power(**values: Any) -> None:
    """Bound the quality or the size that ensures a find."""
    found = theory.power(**values)
    rate = values["positive_rate"]
    say(
        [
            f"With {found.n_records:,} records, {values['method']} finds every conjunction of true "
            f"quality at least {found.quality:.6f}, with probability {1 - values['delta']:g} "
            "or more.",
            f"Ceilings: threshold {found.threshold:.6f}, mean deviation {found.deviation:.6f}, "
            f"ln(distinct covers) {found.log_covers:.1f}.",
            f"No pattern can have a quality above {rate * (1 - rate):g}, so this promises nothing."
            if found.quality > rate * (1 - rate)
            else "This is a worst case over all cuts. `fsr calibrate` measures the usual power.",
        ]
    )
