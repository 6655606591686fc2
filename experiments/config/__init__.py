"""From Hydra's jobs to frozen dataclasses. No plain config passes beyond this package."""
