"""A dimod sampler. dimod's energies have the opposite sign to the couplings of a glass."""

from typing import Any

import dimod
import numpy as np

from sdpbb.errors import InputError
from sdpbb.io.sums import added
from sdpbb.potts.glass import Glass
from sdpbb.potts.states import GroundState, ground_state, solved
from sdpbb.result import Status

PARAMETERS = "time_limit", "threads", "seed"


class Sampler(dimod.Sampler):
    """A dimod sampler that returns one sample of the lowest energy.

    The `info` of its sample set has the `status`, a `bound` that no energy is below, and the
    `tolerance`. Both methods take `time_limit`, `threads` and `seed`, as `sdpbb.solve` does.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords that the sampler takes, as dimod asks for them."""
        return {name: [] for name in PARAMETERS}

    @property
    def properties(self) -> dict[str, Any]:
        """The sampler's properties, of which it has none."""
        return {}

    def sample(self, bqm: Any, **parameters: Any) -> Any:
        """Return a sample set with the ground state of a binary quadratic model."""
        if not isinstance(bqm, dimod.BinaryQuadraticModel):
            raise InputError(
                f"sample takes a BinaryQuadraticModel, not a {type(bqm).__name__}: sdpbb has no "
                "general constraints, integers or higher orders. Potts models go to sample_dqm"
            )
        settings = self.remove_unknown_kwargs(**parameters)
        if not bqm.num_variables:
            return _no_samples(bqm.vartype, float(bqm.offset))
        is_binary = bqm.vartype is dimod.BINARY
        found = solved(_glass_of(bqm, is_binary), **settings)[0]
        values = (found.spins[:-1] + 1) // 2 if is_binary else found.spins[:-1]
        sample = values[None], list(bqm.variables)
        return _with_info(dimod.SampleSet.from_samples_bqm(sample, bqm), found)

    def sample_dqm(self, dqm: Any, **parameters: Any) -> Any:
        """Return a sample set with the ground state of a discrete quadratic model.

        It must be a Potts model: all variables have as many cases, and the bias of a pair depends
        only on whether their cases agree.
        """
        if not isinstance(dqm, dimod.DiscreteQuadraticModel):
            raise InputError(
                f"sample_dqm takes a DiscreteQuadraticModel, not a {type(dqm).__name__}"
            )
        if not dqm.num_variables():
            return _no_samples("DISCRETE", float(dqm.offset))
        sizes = {dqm.num_cases(v) for v in dqm.variables}
        if len(sizes) > 1 or (q := sizes.pop()) < 2:
            raise InputError(
                "this is not a Potts model: its variables need one number of cases, from 2"
            )
        terms = {}
        for u, v in ((one, other) for one, others in dqm.adj.items() for other in others):
            biases = dqm.get_quadratic(u, v, array=True)
            if (biases != np.where(np.eye(q), biases[0, 0], biases[0, 1])).any():
                raise InputError(
                    f"this is not a Potts model: the biases of {u!r} and {v!r} depend on more "
                    "than whether their cases agree"
                )
            terms[u, v] = biases[0, 1], -biases[0, 0]
        sums = added(*np.array(list(terms.values()), float).reshape(-1, 2).T)
        couplings = dict(zip(terms, sums.tolist(), strict=True))
        fields = {v: -dqm.get_linear(v) for v in dqm.variables}
        found = ground_state(couplings, q, fields, **self.remove_unknown_kwargs(**parameters))
        samples = dimod.SampleSet.from_samples(found.spins, "DISCRETE", dqm.energy(found.spins))
        return _with_info(samples, found)


def _glass_of(bqm: Any, is_binary: bool) -> Glass:
    """Return a model as an Ising glass, with a last spin that is fixed up and exerts the fields.

    With x = (1 + s) / 2, each bias of a binary model becomes several bonds. They are not added up
    here, as that would round them.
    """
    linear, (tails, heads, quadratic), _ = bqm.to_numpy_vectors(list(bqm.variables))
    linear, quadratic = linear.astype(float), quadratic.astype(float)
    n = len(linear)
    sites = np.arange(n)
    if is_binary:
        quadratic /= 4
        sites = np.concatenate((sites, tails, heads))
        linear = np.concatenate((linear / 2, quadratic, quadratic))
    ends = np.append(tails, sites), np.append(heads, np.full(len(sites), n))
    return Glass.of_bonds(n + 1, *ends, -np.append(quadratic, linear), {n: 1})


def _no_samples(vartype: Any, energy: float) -> Any:
    """Return what dimod's own samplers do for a model without variables: an empty sample set."""
    info = {"status": str(Status.OPTIMAL), "bound": energy, "tolerance": 0.0, "seconds": 0.0}
    return dimod.SampleSet.from_samples([], vartype, energy=[], info=info)


def _with_info(samples: Any, found: GroundState) -> Any:
    bound = float(samples.first.energy) - (found.energy - found.bound)
    samples.info.update(
        status=str(found.status), bound=bound, tolerance=found.tolerance, seconds=found.seconds
    )
    return samples
