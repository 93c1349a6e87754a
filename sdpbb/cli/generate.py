"""The `generate` command."""

import click

from sdpbb.cli.shared import seed_option


@click.command()
@click.argument("name")
@seed_option
@click.option("-o", "--output", metavar="FILE", help="Write to FILE, not to standard output.")
def generate(name: str, seed: int, output: str | None) -> None:
    """Write a graph of a standard family, in rudy format.

    \b
    NAME is one of these, with numbers for the capitals:
      pm_N_D        N vertices and D % of the pairs, with weights +1 and -1
      gauss_N_D     the same with Gaussian weights
      unit_N_D      the same with weight 1; conn_N_D is also connected
      random_N      the complete graph, with weights from 0 to 9
      clique_N      the complete graph, where {i, j} weighs |i - j|
      kpp_N_M       N vertices and M edges, with weights from 1 to 1000
      2g_L, 3g_L    the periodic square or cubic lattice of side L, with Gaussian weights
      2pm_L, 3pm_L  the same lattices with weights +1 and -1
      rows_N        a ring of N overlapping cliques
    """
    from sdpbb import generators
    from sdpbb.io.disk import write_text
    from sdpbb.io.graphs import rudy_text
    from sdpbb.io.outputs import check_suffix, prepare_outputs

    if output is not None:
        prepare_outputs([("the output", output)])
        check_suffix(output, (".txt", ".rudy", ".mc"))
    text = rudy_text(generators.generate(name, seed))
    if output is None:
        click.echo(text, nl=False)
    else:
        write_text(output, text)
