"""Study definitions, benchmarks and published results. Nothing imports this package."""
