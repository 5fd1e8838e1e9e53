"""The explanation of an infeasible model: what moved, what clashes, and ways to show it."""
