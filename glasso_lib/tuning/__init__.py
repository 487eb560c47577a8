"""The chain rule α → Λ → Θ → C with its gradient, and the optimisers."""
