"""The integer programs of Hojny et al. and of Healy et al., on SCIP."""
