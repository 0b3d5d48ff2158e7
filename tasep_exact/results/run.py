"""How a simulation went."""

from dataclasses import dataclass

__all__ = ["Run"]


@dataclass(frozen=True, kw_only=True)
class Run:
    """How a simulation went. Counts are over all replicas: of particles, or for a process of sweeps."""

    seed: int
    replicas: int
    particles: int
    burn_in: int
    duration: float | None = None
    """For a process, the time that was measured, over all replicas."""
