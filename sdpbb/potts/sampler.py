"""A dimod sampler. dimod's energies have the opposite sign to the couplings of a glass."""

from typing import Any

import dimod
import numpy as np

from sdpbb.errors import InputError
from sdpbb.potts.states import GroundState, ground_state

PARAMETERS = "time_limit", "threads", "seed"


class Sampler(dimod.Sampler):
    """A dimod sampler that returns one sample of the lowest energy.

    The `info` of its sample set has the `status`, and a `bound` that no energy is below. Both
    methods take `time_limit`, `threads` and `seed`, as `sdpbb.solve` does.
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
        spin = bqm.change_vartype(dimod.SPIN, inplace=False)
        couplings = {pair: -float(bias) for pair, bias in spin.quadratic.items()}
        fields = {v: -float(bias) for v, bias in spin.linear.items()}
        settings = self.remove_unknown_kwargs(**parameters)
        found = ground_state(couplings, 2, fields, convention="ising", **settings)
        is_binary = bqm.vartype is dimod.BINARY
        sample = {v: (s + 1) // 2 if is_binary else s for v, s in found.spins.items()}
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
        sizes = {dqm.num_cases(v) for v in dqm.variables} or {2}
        if len(sizes) > 1 or (q := sizes.pop()) < 2:
            raise InputError(
                "this is not a Potts model: its variables need one number of cases, from 2"
            )
        couplings = {}
        for u, v in ((one, other) for one, others in dqm.adj.items() for other in others):
            biases = dqm.get_quadratic(u, v, array=True)
            if (biases != np.where(np.eye(q), biases[0, 0], biases[0, 1])).any():
                raise InputError(
                    f"this is not a Potts model: the biases of {u!r} and {v!r} depend on more "
                    "than whether their cases agree"
                )
            couplings[u, v] = biases[0, 1] - biases[0, 0]
        fields = {v: -dqm.get_linear(v) for v in dqm.variables}
        found = ground_state(couplings, q, fields, **self.remove_unknown_kwargs(**parameters))
        samples = dimod.SampleSet.from_samples(found.spins, "DISCRETE", dqm.energy(found.spins))
        return _with_info(samples, found)


def _with_info(samples: Any, found: GroundState) -> Any:
    bound = float(samples.first.energy) - (found.energy - found.bound)
    samples.info.update(status=str(found.status), bound=bound, seconds=found.seconds)
    return samples
